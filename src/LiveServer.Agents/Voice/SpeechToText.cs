using LiveServer.Agents.Turns;
using LiveServer.Audio;

namespace LiveServer.Agents.Voice;

/// <summary>
/// Replaces the utterances that <see cref="VoiceActivity"/> found with their transcripts: partial ones while the user
/// speaks, then a final one, which is empty if the partial ones came to nothing. Other parts pass through.
/// </summary>
/// <remarks>It has the words, so it is what ends a turn: as early in a pause as its policy allows.</remarks>
/// <param name="recognizer">The engine.</param>
/// <param name="ending">How long a pause ends a turn. The default is <see cref="EnglishTurns"/>.</param>
public sealed class SpeechToText(ISpeechRecognizer recognizer, ITurnEnding? ending = null) : Processor
{
    // Longer than a cough or an "mm-hm".
    private static readonly TimeSpan SustainedAfter = TimeSpan.FromMilliseconds(700);

    // Longer than the gap before a consonant, and early enough for the recogniser to do its work within the wait.
    private static readonly TimeSpan CatchUpAfter = TimeSpan.FromMilliseconds(64);

    // By now the recogniser has seen the end of the last word.
    private static readonly TimeSpan PausedAfter = TimeSpan.FromMilliseconds(128);

    // A policy that waits longer than this expects more words, so asking the model ahead would be a waste.
    private static readonly TimeSpan LongestHopefulWait = TimeSpan.FromMilliseconds(800);

    private static readonly VoiceActivityOptions Restart = new();

    /// <summary>The clock by which the engine's work is measured. Pauses are measured in audio.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            async (output, tasks) =>
            {
                using var stream = recognizer.OpenStream();
                var run = new Run(stream, ending ?? new EnglishTurns(), TimeProvider, output, tasks.Token);
                await foreach (var part in input.WithCancellation(tasks.Token))
                {
                    await run.AcceptAsync(part);
                }
            },
            cancellationToken);

    private sealed class Run(
        IRecognitionStream stream,
        ITurnEnding ending,
        TimeProvider time,
        PartQueue output,
        CancellationToken cancellationToken)
    {
        private readonly AudioDecoder _decoder = new(AudioFormat.Listening.SampleRate);

        // What follows a turn that ended before the voice activity did. It is the pre-roll of the next, if one starts.
        private readonly Queue<float[]> _between = new();
        private TimeSpan _speechBetween;
        private Turn? _turn;

        public async ValueTask AcceptAsync(ProcessorPart part)
        {
            if (part.IsAudio)
            {
                var samples = _decoder.Decode(part).ToArray();
                var silence = part.Metadata.GetNumber(SpeechMarks.SilenceKey) is { } waited
                    ? TimeSpan.FromMilliseconds(waited)
                    : (TimeSpan?)null;
                await (_turn is null ? AwaitTurnAsync(samples, silence) : ContinueTurnAsync(_turn, samples, silence));
            }
            else if (part.IsSpeechStart || part.IsSpeechEnd)
            {
                await EndTurnAsync();
                await (part.IsSpeechStart ? StartTurnAsync() : default);
            }
            else
            {
                await SendAsync(part);
            }
        }

        private static TimeSpan DurationOf(int samples) => AudioFormat.Listening.DurationOf(samples * sizeof(short));

        private ValueTask SendAsync(ProcessorPart part) => output.WriteAsync(part, cancellationToken);

        private ValueTask StartTurnAsync()
        {
            _turn = new() { SilenceToEnd = ending.SilenceAfter("") };
            return SendAsync(SpeechMarks.Started);
        }

        private async ValueTask AwaitTurnAsync(float[] samples, TimeSpan? silence)
        {
            _between.Enqueue(samples);
            while (_between.Count > 1 && DurationOf(_between.Sum(chunk => chunk.Length)) > Restart.PreRoll + Restart.MinSpeech)
            {
                _between.Dequeue();
            }

            _speechBetween = silence is null ? _speechBetween + DurationOf(samples.Length) : TimeSpan.Zero;
            if (_speechBetween >= Restart.MinSpeech)
            {
                await StartTurnAsync();
                _turn!.Speech = _speechBetween;
                await RecognizeAsync(_turn, [.. _between.SelectMany(chunk => chunk)]);
            }
        }

        private async ValueTask ContinueTurnAsync(Turn turn, float[] samples, TimeSpan? silence)
        {
            var before = turn.Speech;
            turn.Speech += silence is null ? DurationOf(samples.Length) : TimeSpan.Zero;
            if (before < SustainedAfter && turn.Speech >= SustainedAfter)
            {
                await SendAsync(SpeechMarks.Sustained);
            }

            await RecognizeAsync(turn, samples);
            if (silence is null)
            {
                (turn.IsCaughtUp, turn.WorkSinceSpeech) = (false, TimeSpan.Zero);
            }

            await (silence >= CatchUpAfter ? CatchUpAsync(turn) : default);
            if (silence >= turn.SilenceToEnd)
            {
                await EndTurnAsync();
            }
            else if (silence >= PausedAfter && turn.SilenceToEnd <= LongestHopefulWait && turn.PausedAt != turn.Words)
            {
                turn.PausedAt = turn.Words;
                await SendAsync(SpeechMarks.Paused);
            }
        }

        private ValueTask RecognizeAsync(Turn turn, float[] samples) =>
            UpdateWordsAsync(turn, () => stream.AcceptAsync(samples, cancellationToken));

        private ValueTask CatchUpAsync(Turn turn)
        {
            (var already, turn.IsCaughtUp) = (turn.IsCaughtUp, true);
            return already ? default : UpdateWordsAsync(turn, () => stream.PauseAsync(cancellationToken));
        }

        private async ValueTask UpdateWordsAsync(Turn turn, Func<ValueTask<string?>> recognize)
        {
            if (await TryAsync(turn, recognize) is { Length: > 0 } words && words != turn.Words)
            {
                (turn.Words, turn.SilenceToEnd) = (words, ending.SilenceAfter(words));
                await SendAsync(Transcripts.OfUser(words, isFinal: false));
            }
        }

        private async ValueTask EndTurnAsync()
        {
            _between.Clear();
            (var turn, _turn, _speechBetween) = (_turn, null, TimeSpan.Zero);
            if (turn is not null)
            {
                await CatchUpAsync(turn);
                var words = await TryAsync(turn, async () => await stream.FinishAsync(cancellationToken)) ?? "";
                Measures.RecordStage("recognition", turn.WorkSinceSpeech);
                await (words.Length + turn.Words.Length > 0 ? SendAsync(Transcripts.OfUser(words, isFinal: true)) : default);
                await SendAsync(SpeechMarks.Ended);
            }
        }

        private async ValueTask<string?> TryAsync(Turn turn, Func<ValueTask<string?>> recognize)
        {
            try
            {
                var started = time.GetTimestamp();
                var words = turn.IsLost ? null : await recognize();
                turn.WorkSinceSpeech += time.GetElapsedTime(started);
                return words;
            }
            catch (ProcessorException failure) when (!failure.Fatal)
            {
                turn.IsLost = true;
                await SendAsync(StateParts.Error(failure.Code, failure.Message));
                return null;
            }
        }
    }

    private sealed class Turn
    {
        public string Words { get; set; } = "";

        public string PausedAt { get; set; } = "";

        public TimeSpan Speech { get; set; }

        public TimeSpan SilenceToEnd { get; set; }

        public TimeSpan WorkSinceSpeech { get; set; }

        public bool IsCaughtUp { get; set; }

        public bool IsLost { get; set; }
    }
}
