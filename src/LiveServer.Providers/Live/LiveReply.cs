using System.Diagnostics;
using System.Text;
using LiveServer.Agents.Conversations;
using LiveServer.Audio;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers.Live;

/// <summary>What a live model is saying: its words for the history, how much has been heard, its tokens and its spans.</summary>
internal sealed class LiveReply(Dialog dialog) : IDisposable
{
    private readonly StringBuilder _text = new();
    private readonly List<ChatMessage> _playing = [];
    private PlaybackClock _clock = new(dialog.Time);
    private bool _spansReplies;
    private TokenCount _tokens;
    private Activity? _run;
    private Activity? _step;

    public LiveModel Model { get; set; } = null!;

    public bool IsGenerating { get; private set; }

    public bool HasEnded { get; private set; }

    /// <summary>The span that a tool's belongs under.</summary>
    public Activity? Span => _run;

    /// <summary>The audio that the user has yet to hear.</summary>
    public TimeSpan Unheard => _clock.Remaining;

    public void Begin()
    {
        if (IsGenerating)
        {
            return;
        }

        // The client counts its position from the start of each reply, which is only known here when replies do not queue up.
        _spansReplies = HasEnded ? Unheard > TimeSpan.Zero : _spansReplies;
        if (HasEnded && !_spansReplies)
        {
            ForgetPlayback();
        }

        (IsGenerating, HasEnded) = (true, false);
        _run ??= AgentTelemetry.StartRun(dialog.Options);
        Activity.Current = _run ?? Activity.Current;
        _step = AgentTelemetry.StartStep(Model.Provider, Model.Model);
        Activity.Current = _run ?? Activity.Current;
    }

    public void Add(ProcessorPart part)
    {
        Begin();
        _text.Append(part.IsSpoken && _text.Length < dialog.Options.MaxTurnCharacters ? part.Text : "");
        _clock.Add(part.IsAudio && AudioFormat.TryParse(part.MediaType, out var format) ? format.DurationOf(part.Data.Length) : default);
    }

    /// <summary>Takes words that trail their audio, after the reply has ended.</summary>
    public void AddLateWords(string words) => _text.Append(_text.Length < dialog.Options.MaxTurnCharacters ? words : "");

    public void Count(TokenCount tokens) => _tokens += tokens;

    public void ReportPosition(TimeSpan position) => _clock.Report(_spansReplies ? _clock.Position : position);

    /// <summary>Ends a model step, and moves its words into the history. After a step with calls the same reply goes on.</summary>
    public void EndStep(bool endsReply)
    {
        (IsGenerating, HasEnded) = (false, HasEnded || endsReply);
        _step?.Dispose();
        _step = null;
        if (_text.Length > 0)
        {
            _playing.Add(new(ChatRole.Assistant, _text.ToString()));
            dialog.Journal.Add(_playing[^1]);
            _text.Clear();
        }
    }

    /// <summary>Keeps the share of the words that matches the share of the audio played: providers do not align the two.</summary>
    public void Cut()
    {
        EndStep(endsReply: true);
        var words = string.Concat(_playing.Select(message => message.Text));
        var share = _clock.Total > TimeSpan.Zero ? _clock.Position / _clock.Total : 1;
        dialog.Journal.Edit(history => history.KeepHeard(_playing, Playback.UpToEndOfWord(words, words.Length * share).Length));
        ForgetPlayback();
    }

    /// <summary>Ends the turn, and returns its usage if there is any.</summary>
    public ProcessorPart? EndTurn()
    {
        (var tokens, _tokens) = (_tokens, default);
        _run?.SetUsage(tokens);
        Dispose();
        return tokens == default ? null : dialog.Journal.CountUsage(Model.Model, tokens);
    }

    public void Dispose()
    {
        _step?.Dispose();
        _run?.Dispose();
        (_step, _run) = (null, null);
    }

    private void ForgetPlayback()
    {
        _playing.Clear();
        _clock = new(dialog.Time);
    }
}
