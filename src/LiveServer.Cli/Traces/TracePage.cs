using System.Security.Cryptography;
using System.Text;
using LiveServer.Audio;

namespace LiveServer.Cli.Traces;

/// <summary>A trace as one web page that needs no other file and no network.</summary>
internal sealed class TracePage
{
    private const int PixelsPerSecond = 80;
    private const int MaxPixels = 60_000;
    private const int MaxRows = 20_000;
    private const int MaxRowCharacters = 4000;
    private const int MaxPictureBytes = 32 * 1024 * 1024;

    private readonly Trace _trace;
    private readonly Track _user;
    private readonly Track _agent;
    private readonly double _seconds;
    private readonly int _pixels;
    private long _pictureBytes;

    public TracePage(Trace trace)
    {
        (_trace, _user, _agent) = (trace, new(trace, isInput: true), new(trace, isInput: false));
        Turns = TurnFinder.Find(trace, _user);
        _seconds = Math.Max(trace.Events is [.., var last] ? last.At.TotalSeconds : 0, SpeechBounds.TimeOf(SampleCount).TotalSeconds) + 0.2;
        _pixels = (int)Math.Min(MaxPixels, _seconds * PixelsPerSecond);
    }

    public IReadOnlyList<Turn> Turns { get; }

    /// <summary>What a reader should know is missing.</summary>
    public IEnumerable<string> Warnings => new[]
    {
        _trace.Ending switch
        {
            TraceEndings.Closed => null,
            TraceEndings.Failed => "The agent failed, and the trace ends there.",
            TraceEndings.Full => "The trace stopped at a size limit, before the call did.",
            TraceEndings.Overrun => "The trace stopped before the call did, because the disk fell behind.",
            _ => "The trace has no ending: the call is still going on, or its server stopped suddenly.",
        },
        _user.IsIncomplete || _agent.IsIncomplete
            ? $"Some audio is left out: it cannot be decoded, or comes after {Track.MaxLength.TotalMinutes} minutes."
            : null,
        Rows.Skip(MaxRows).Any() ? $"Only the first {MaxRows:N0} parts are listed." : null,
    }.OfType<string>();

    private int SampleCount => Math.Max(_user.Samples.Count, _agent.Samples.Count);

    private IEnumerable<TraceEvent> Rows => _trace.Events.Where(recorded => !recorded.Part.IsAudio);

    public async Task<Html> RenderAsync(CancellationToken cancellationToken)
    {
        var (header, script) = (_trace.Header, Html.OfResource("trace/page.js"));
        var hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes($"{script}")));
        var policy = $"default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src data:; script-src 'sha256-{hash}'";
        var longest = Turns.Select(turn => turn.Stages is [.., var last] ? last.End - turn.Start : default).DefaultIfEmpty().Max();
        return Html.Of($"""
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>Trace of {header.Agent}</title>
            <style>{Html.OfResource("trace/page.css")}</style>
            <h1>Trace of {header.Agent}</h1>
            <p class="dim">{header.Model} · {header.Started.UtcDateTime:yyyy-MM-dd HH:mm:ss} UTC · {header.Session}</p>
            {Warnings.Select(warning => Html.Of($"<p class=warning>{warning}</p>"))}
            {await PlayerAsync(cancellationToken)}
            <div class="timeline">
            <div class="names"><span>You</span><span>Wait</span><span>Agent</span></div>
            <div class="scroll" tabindex="0" role="group" aria-label="Timeline">
            <div id="lanes" data-seconds="{_seconds:0.###}" style="min-width:{_pixels}px">
            <div class="ruler">{Ticks()}</div>
            <div class="lane you">{Waveform(_user)}{Turns.Select(QuestionLabel)}</div>
            <div class="lane wait">{Turns.SelectMany(turn => turn.Stages).Select(Block)}</div>
            <div class="lane agent">{Waveform(_agent)}{Turns.Select(AnswerLabel)}{Interruptions()}</div>
            <div id="playhead"></div>
            </div></div></div>
            <h2>Turns</h2>
            <table id="turns">
            <tr><th>Time<th>You<th>Agent<th class="number">Latency<th>Where the time went
            {Turns.Select(turn => Row(turn, longest))}
            </table>
            <p class="dim">Latency runs from the end of the question to the answer's first sound, or its first word if it has no sound.
            The end of speech is estimated from its level.</p>
            <details><summary>Every part but audio</summary><table id="parts">{Rows.Take(MaxRows).Select(Row)}</table></details>
            <script>{script}</script>
            </html>
            """);
    }

    private static string Clock(TimeSpan time) => $"{(int)time.TotalMinutes}:{time:ss\\.ff}";

    private static string Milliseconds(TimeSpan? time) => time is { } known ? $"{known.TotalMilliseconds:N0} ms" : "";

    private static string DataUrl(string type, ReadOnlySpan<byte> bytes) => $"data:{type};base64,{Convert.ToBase64String(bytes)}";

    private static string Shorten(string text) => text.Length > MaxRowCharacters ? $"{text[..MaxRowCharacters]}…" : text;

    private static Html Row(TraceEvent recorded) => Html.Of(
        $"<tr><td class=number>{Clock(recorded.At)}<td>{(recorded.IsInput ? "in" : "out")}<td class=text>{Shorten($"{recorded.Part}")}");

    private Html Row(Turn turn, TimeSpan longest) => Html.Of($"""
        <tr><td><button data-at="{turn.Start.TotalSeconds:0.###}">{Clock(turn.Start)}</button>
        <td class="text">{turn.Question}{Picture(turn.Picture)}</td>
        <td class="text">{turn.Notes.Select(note => Html.Of($"<code>{Shorten(note)}</code>"))}{turn.Answer}{(
            turn.WasInterrupted ? Html.Of($" <em>(interrupted)</em>") : Html.None)}</td>
        <td class="number">{Milliseconds(turn.Latency)}
        <td><div class="bar">{turn.Stages.Select(stage =>
            Html.Of($"<i class={stage.Kind} style=width:{100.0 * stage.Length.Ticks / Math.Max(1, longest.Ticks):0.##}%></i>"))}</div>
        {turn.Stages.Select(stage =>
            Html.Of($"<span class=stage><i class={stage.Kind}></i>{stage.Name} {Milliseconds(stage.Length)}</span>"))}
        """);

    private Html Picture(ProcessorPart? picture) =>
        picture is { MediaType.Essence: "image/jpeg" or "image/png" or "image/webp" }
        && (_pictureBytes += picture.Data.Length) <= MaxPictureBytes
            ? Html.Of($"<img alt='What the agent saw' src='{DataUrl(picture.MediaType.Essence, picture.Data.Span)}'>")
            : Html.None;

    private double Percent(TimeSpan time) => Math.Round(100 * time.TotalSeconds / _seconds, 4);

    private IEnumerable<Html> Ticks() => Enumerable.Sequence(0, (int)_seconds, (int)Math.Ceiling(_seconds * 70 / Math.Max(_pixels, 700)))
        .Select(second => TimeSpan.FromSeconds(second))
        .Select(time => Html.Of($"<span style=left:{Percent(time)}%>{Clock(time)[..^3]}</span>"));

    private Html Block(Stage stage) => Html.Of($"""
        <i class="{stage.Kind}" style="left:{Percent(stage.Start)}%;width:{Percent(stage.Length)}%"
        title="{stage.Name} {Milliseconds(stage.Length)}"></i>
        """);

    // A question ends where its turn starts, and an answer starts where the wait ends. Each has the room up to its neighbour.
    private Html QuestionLabel(Turn turn, int index) => turn.Question is null
        ? Html.None
        : Label(turn.Question, index > 0 ? Turns[index - 1].Start : default, turn.Start);

    private Html AnswerLabel(Turn turn, int index) => Label(
        $"{turn.Answer}",
        turn.Start + (turn.Latency ?? default),
        Turns.ElementAtOrDefault(index + 1)?.Start ?? TimeSpan.FromSeconds(_seconds));

    private Html Label(string text, TimeSpan from, TimeSpan to) =>
        Html.Of($"<span style=left:{Percent(from)}%;width:{Math.Max(0, Percent(to - from))}%>{Shorten(text)}</span>");

    private IEnumerable<Html> Interruptions() => _trace.Events.Where(recorded => !recorded.IsInput && recorded.Part.IsInterruption)
        .Select(recorded => Html.Of($"<b title=interrupted style=left:{Percent(recorded.At)}%></b>"));

    private Html Waveform(Track track)
    {
        var columns = Math.Max(_pixels, 1200);
        var perColumn = (int)Math.Ceiling(_seconds * AudioFormat.Listening.SampleRate / columns);
        var strokes = track.Samples.Chunk(Math.Min(perColumn, Math.Max(1, track.Samples.Count)))
            .Select((chunk, column) => (int)(50 * Math.Sqrt(Math.Min(1, chunk.Max(Math.Abs)))) is > 2 and var height
                ? $"M{column} {-height}v{2 * height}"
                : "");
        return Html.Of($"""
            <svg viewBox="0 -50 {_seconds * AudioFormat.Listening.SampleRate / perColumn:0.##} 100" preserveAspectRatio="none"
            aria-hidden="true"><path d="{string.Concat(strokes)}"/></svg>
            """);
    }

    private async Task<Html> PlayerAsync(CancellationToken cancellationToken)
    {
        if (SampleCount == 0)
        {
            return Html.None;
        }

        var (format, wav) = (AudioFormat.Listening, new MemoryStream());
        var mixed = Enumerable.Range(0, SampleCount).Select(index => SampleOf(_user, index) + SampleOf(_agent, index));
        await WavFile.WriteAsync(
            wav, Streams.Of(mixed.Chunk(format.SampleRate).Select(second => format.Encode(second))), format.SampleRate, cancellationToken);
        return Html.Of($"<audio controls aria-label='Both sides' src='{DataUrl("audio/wav", wav.ToArray())}'></audio>");

        static float SampleOf(Track track, int index) => index < track.Samples.Count ? track.Samples[index] : 0;
    }
}
