namespace LiveServer.Agents.Voice;

/// <summary>A model that tells speech from other sound. One instance serves many streams at once.</summary>
public interface IVoiceActivityModel
{
    /// <summary>How many samples of 16 kHz audio the model judges at a time.</summary>
    int FrameLength { get; }

    /// <summary>Starts listening to one stream.</summary>
    IVoiceActivityStream OpenStream();
}

/// <summary>One stream's state in an <see cref="IVoiceActivityModel"/>. Calls never overlap.</summary>
public interface IVoiceActivityStream : IDisposable
{
    /// <summary>The probability, from 0 to 1, that the stream's next frame is speech. The frame is reused after the call.</summary>
    ValueTask<float> ScoreAsync(ReadOnlyMemory<float> frame, CancellationToken cancellationToken);
}

/// <summary>Turns speech into text. One instance serves many speakers at once.</summary>
public interface ISpeechRecognizer
{
    /// <summary>Starts listening to one speaker, whose voice and microphone the engine may adapt to.</summary>
    IRecognitionStream OpenStream();
}

/// <summary>One speaker's utterances, one after another. Calls never overlap.</summary>
/// <remarks>A <see cref="ProcessorException"/> that is not fatal loses the utterance, and the next one starts afresh.</remarks>
public interface IRecognitionStream : IDisposable
{
    /// <summary>Takes the utterance's next samples, 16 kHz mono from −1 to 1. They are reused after the call.</summary>
    /// <returns>The words so far, or null if the engine cannot tell yet.</returns>
    ValueTask<string?> AcceptAsync(ReadOnlyMemory<float> samples, CancellationToken cancellationToken);

    /// <summary>Says that the speaker has paused, so that the turn may soon end. An engine that holds audio back catches up now.</summary>
    /// <returns>The words so far, or null if the engine cannot tell yet.</returns>
    ValueTask<string?> PauseAsync(CancellationToken cancellationToken) => default;

    /// <summary>Ends the utterance and returns its words, which are empty if there were none.</summary>
    ValueTask<string> FinishAsync(CancellationToken cancellationToken);
}

/// <summary>Turns text into speech. Calls may overlap.</summary>
public interface ISpeechSynthesizer
{
    /// <summary>Whether the engine must get whole lines, as of a dialogue, instead of a sentence or a clause at a time.</summary>
    bool NeedsWholeLines => false;

    /// <summary>Yields the audio for a sentence or so, as soon as each piece is ready, in any format that the server decodes.</summary>
    IAsyncEnumerable<ProcessorPart> SynthesizeAsync(string text, CancellationToken cancellationToken);
}
