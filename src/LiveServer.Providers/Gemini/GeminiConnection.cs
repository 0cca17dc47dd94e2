using System.Globalization;
using System.Runtime.CompilerServices;
using Google.GenAI;
using Google.GenAI.Types;
using LiveServer.Agents.Conversations;
using LiveServer.Audio;
using LiveServer.Providers.Live;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers.Gemini;

/// <summary>Translates to and from Gemini Live's messages.</summary>
/// <remarks>On the SDK's own session: its IRealtimeClient holds audio back, and drops interruptions and resumption handles.</remarks>
internal sealed class GeminiConnection(AsyncSession session, ProviderErrors errors, bool marksActivity) : ILiveConnection
{
    private static readonly Metadata Thought = Metadata.Of("thought", true);

    private bool _userIsActive;
    private bool _contentIsOpen;

    public ProviderErrors Errors => errors;

    public async IAsyncEnumerable<LiveEvent> ReceiveAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        while (await session.ReceiveAsync(cancellationToken) is { } message)
        {
            foreach (var received in Translate(message))
            {
                yield return received;
            }
        }
    }

    public async Task SendRealtimeAsync(ProcessorPart part, CancellationToken cancellationToken)
    {
        if (marksActivity && !part.IsImage && _userIsActive != part.IsAudio)
        {
            _userIsActive = part.IsAudio;
            await session.SendRealtimeInputAsync(
                part.IsAudio ? new() { ActivityStart = new() } : new() { ActivityEnd = new() }, cancellationToken);
        }

        // Never Media, which the SDK sends as mediaChunks and the service refuses.
        var blob = new Blob { Data = part.Data.ToArray(), MimeType = part.IsAudio ? part.MediaType.ToString() : part.MediaType.Essence };
        if (!part.IsControl || !marksActivity)
        {
            await session.SendRealtimeInputAsync(
                part.IsAudio ? new() { Audio = blob } : part.IsImage ? new() { Video = blob } : new() { AudioStreamEnd = true },
                cancellationToken);
        }
    }

    public Task SendMessagesAsync(IReadOnlyList<ChatMessage> messages, bool reply, CancellationToken cancellationToken)
    {
        // Realtime input is not ordered with client content, so a turn that began as content ends as content.
        (var wasOpen, _contentIsOpen) = (_contentIsOpen, !reply);
        return reply && !wasOpen && !marksActivity && messages is [{ Contents: [TextContent text], Role.Value: "user" }]
            ? session.SendRealtimeInputAsync(new() { Text = text.Text }, cancellationToken)
            : session.SendClientContentAsync(
                new() { Turns = messages.Count > 0 ? [.. messages.Select(ToContent)] : null, TurnComplete = reply }, cancellationToken);
    }

    public Task SendResultAsync(FunctionResponse result, bool isLast, CancellationToken cancellationToken)
    {
        var response = result.Response.ToDictionary(field => field.Key, field => (object)field.Value);
        var id = result.Id.Length > 0 ? result.Id : null;
        return session.SendToolResponseAsync(
            new() { FunctionResponses = [new() { Id = id, Name = result.Name, Response = response }] }, cancellationToken);
    }

    // Gemini follows playback by its own clock, and has no message for this.
    public Duty? CutReply(TimeSpan unheard) => null;

    public Task CloseAsync(CancellationToken cancellationToken) => session.CloseAsync();

    public ValueTask DisposeAsync() => session.DisposeAsync();

    private static Content ToContent(ChatMessage message) => new()
    {
        Role = message.Role == ChatRole.Assistant ? Roles.Model : Roles.User,
        Parts =
        [
            .. message.Contents.Select(content => content switch
            {
                DataContent file => new Part { InlineData = new() { Data = file.Data.ToArray(), MimeType = file.MediaType } },
                UriContent file => new Part { FileData = new() { FileUri = file.Uri.OriginalString, MimeType = file.MediaType } },
                _ => new Part { Text = content.ToString() },
            }),
        ],
    };

    private static ProcessorPart? ToPart(Part part) => part switch
    {
        { InlineData: { Data.Length: > 0 } blob } => ProcessorPart.FromOwnedBytes(blob.Data, TypeOf(blob), Roles.Model),
        { Text.Length: > 0 } =>
            ProcessorPart.FromText(part.Text, Roles.Model) with { ExtraFields = part.Thought == true ? Thought : Metadata.Empty },
        _ => null,
    };

    // Vertex leaves the rate out, which anywhere else would mean 16 kHz.
    private static MediaType TypeOf(Blob blob) => blob.MimeType is null or "audio/pcm" ? AudioFormat.Speaking.MediaType : blob.MimeType;

    private static IEnumerable<LiveEvent> Translate(LiveServerMessage message)
    {
        var content = message.ServerContent ?? new();
        if (content.Interrupted == true)
        {
            yield return new LiveEvent.Interrupted(IsCertain: true);
        }

        if (content.InputTranscription is { } heard)
        {
            yield return new LiveEvent.UserSpeaking();
            yield return new LiveEvent.UserWords(heard.Text ?? "", Replaces: false, IsFinal: heard.Finished == true);
        }

        if (content.OutputTranscription?.Text is { Length: > 0 } said)
        {
            yield return new LiveEvent.Content(
                ProcessorPart.FromText(said, Roles.Model) with { Substream = Substreams.OutputTranscription });
        }

        foreach (var part in (content.Interrupted == true ? null : content.ModelTurn?.Parts)?.Select(ToPart).OfType<ProcessorPart>() ?? [])
        {
            yield return new LiveEvent.Content(part);
        }

        if (content.GroundingMetadata?.GroundingChunks?.Select(chunk => chunk.Web).OfType<GroundingChunkWeb>().ToList() is [_, ..] pages)
        {
            var sources = ChatParts.ToJson(pages.Select(page => new { page.Title, Url = page.Uri }));
            yield return new LiveEvent.Notice(StateParts.Create(Metadata.Of("sources", sources)) with { Role = Roles.Model });
        }

        foreach (var control in Controls(message, content).OfType<LiveEvent>())
        {
            yield return control;
        }
    }

    private static LiveEvent?[] Controls(LiveServerMessage message, LiveServerContent content)
    {
        var seconds = double.TryParse(message.GoAway?.TimeLeft?.TrimEnd('s'), CultureInfo.InvariantCulture, out var stated) ? stated : 0;
        var timeLeft = TimeSpan.FromSeconds(seconds is > 0 and < 86_400 ? seconds : 0);
        return
        [
            message.ToolCall?.FunctionCalls is [_, ..] calls
                ? new LiveEvent.Calls([.. calls.Select(call =>
                    (new FunctionCall(call.Id ?? "", call.Name ?? "", ChatParts.ToResponse(call.Args ?? [])), (string?)null))])
                : null,
            message.ToolCallCancellation?.Ids is [_, ..] ids ? new LiveEvent.CallsCancelled(ids) : null,
            message.UsageMetadata is { } usage
                ? new LiveEvent.Usage(TokenCount.Of(usage.PromptTokenCount, usage.ResponseTokenCount, usage.TotalTokenCount))
                : null,
            content.GenerationComplete == true ? new LiveEvent.GenerationComplete() : null,
            content.TurnComplete == true ? new LiveEvent.TurnComplete() : null,
            message.SessionResumptionUpdate is { Resumable: true, NewHandle: [_, ..] handle } ? new LiveEvent.Handle(handle) : null,
            message.GoAway is null ? null : new LiveEvent.GoAway(timeLeft, Window: timeLeft),
        ];
    }
}
