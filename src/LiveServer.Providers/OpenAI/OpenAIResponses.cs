using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Audio;
using LiveServer.Providers.Live;
using OpenAI.Realtime;

namespace LiveServer.Providers.OpenAICompatible;

/// <summary>
/// Follows the responses of one OpenAI Realtime connection, which allows one at a time and must be told how much of each was
/// heard. Safe for concurrent use.
/// </summary>
internal sealed class OpenAIResponses(ProviderErrors errors, bool speechInterrupts)
{
    // More items than can still be playing.
    private const int MaxAudioItems = 32;

    private readonly Lock _lock = new();
    private readonly OrderedDictionary<string, (int ContentIndex, long Bytes)> _audio = [];
    private bool _active;
    private bool _wished;
    private bool _cut;

    public bool UserIsSpeaking { get; private set; }

    /// <summary>Returns whether a response may be created now. If not, the wish is kept for the end of the active one.</summary>
    public bool Wish()
    {
        lock (_lock)
        {
            (_wished, var mayCreate, _active) = (_active, !_active, true);
            return mayCreate;
        }
    }

    public bool TakeWish()
    {
        lock (_lock)
        {
            return _wished && !_active && Wish();
        }
    }

    /// <summary>The commands that stop the active response and take the unheard audio out of the conversation.</summary>
    public List<RealtimeClientCommand> Cut(TimeSpan unheard)
    {
        lock (_lock)
        {
            List<RealtimeClientCommand> commands = _active && !_cut ? [new RealtimeClientCommandResponseCancel()] : [];
            _cut = _active;
            foreach (var (id, (contentIndex, bytes)) in _audio.Reverse().TakeWhile(_ => unheard > TimeSpan.Zero))
            {
                // Whole milliseconds, rounded down: an offset past the end is an error.
                var length = AudioFormat.Speaking.DurationOf(bytes);
                var heard = TimeSpan.FromMilliseconds(Math.Max(0, (long)(length - unheard).TotalMilliseconds));
                commands.Add(new RealtimeClientCommandConversationItemTruncate(id, contentIndex, heard));
                unheard -= length;
            }

            _audio.Clear();
            return commands;
        }
    }

    public ProcessorException Explain(RealtimeError? error) => errors.Of(
        error switch
        {
            { Code: "invalid_api_key" } => 401,
            { Code: "insufficient_quota" or "rate_limit_exceeded" } or { Kind: "insufficient_quota" } => 429,
            { Kind: "invalid_request_error", Code: not "session_expired" } => 400,
            _ => 0,
        },
        error?.Message);

    /// <exception cref="ProcessorException">The update says that the connection is of no more use.</exception>
    public List<LiveEvent> Translate(RealtimeServerUpdate update)
    {
        lock (_lock)
        {
            switch (update)
            {
                case RealtimeServerUpdateResponseCreated:
                    _active = true;
                    return [];
                case RealtimeServerUpdateInputAudioBufferSpeechStarted:
                    // The service cancels the response itself.
                    (UserIsSpeaking, _cut) = (true, _cut || (_active && speechInterrupts));
                    return [.. speechInterrupts
                        ? [new LiveEvent.Interrupted(IsCertain: false)]
                        : (LiveEvent[])[], new LiveEvent.UserSpeaking()];
                case RealtimeServerUpdateInputAudioBufferSpeechStopped or RealtimeServerUpdateInputAudioBufferCommitted:
                    UserIsSpeaking = false;
                    return [new LiveEvent.UserSpeaking()];
                case RealtimeServerUpdateConversationItemInputAudioTranscriptionDelta heard:
                    return [new LiveEvent.UserWords(heard.Delta ?? "", Replaces: false, IsFinal: false)];
                case RealtimeServerUpdateConversationItemInputAudioTranscriptionCompleted heard:
                    return [new LiveEvent.UserWords(heard.Transcript ?? "", Replaces: true, IsFinal: true)];
                case RealtimeServerUpdateConversationItemInputAudioTranscriptionFailed failed:
                    return [Notice(Explain(failed.Error))];
                case RealtimeServerUpdateResponseOutputAudioDelta audio when !_cut:
                    return [Heard(audio)];
                case RealtimeServerUpdateResponseOutputAudioTranscriptDelta { Delta.Length: > 0 } said when !_cut:
                    return [new LiveEvent.Content(
                        ProcessorPart.FromText(said.Delta, Roles.Model) with { Substream = Substreams.OutputTranscription })];
                case RealtimeServerUpdateResponseOutputTextDelta { Delta.Length: > 0 } written when !_cut:
                    return [new LiveEvent.Content(ProcessorPart.FromText(written.Delta, Roles.Model))];
                case RealtimeServerUpdateResponseDone done:
                    return Finish(done.Response);
                case RealtimeServerUpdateError { Error: var error }:
                    return Weigh(error);
                default:
                    return [];
            }
        }
    }

    private static LiveEvent.Notice Notice(ProcessorException failure) => new(StateParts.Error(failure.Code, failure.Message));

    private static (FunctionCall Call, string? Refusal) ToCall(RealtimeFunctionCallItem item)
    {
        var call = new FunctionCall(item.CallId, item.FunctionName, Metadata.Empty);
        try
        {
            return (item.FunctionArguments?.Length > 0
                ? call with { Arguments = Metadata.FromJson(JsonElement.Parse(item.FunctionArguments)) }
                : call, null);
        }
        catch (Exception malformed) when (malformed is JsonException or InvalidOperationException)
        {
            return (call, "The arguments are not a valid JSON object.");
        }
    }

    private LiveEvent.Content Heard(RealtimeServerUpdateResponseOutputAudioDelta audio)
    {
        _audio[audio.ItemId] = (audio.ContentIndex, _audio.GetValueOrDefault(audio.ItemId).Bytes + audio.Delta.Length);
        if (_audio.Count > MaxAudioItems)
        {
            _audio.RemoveAt(0);
        }

        return new(ProcessorPart.FromOwnedBytes(audio.Delta.ToMemory(), AudioFormat.Speaking.MediaType, Roles.Model));
    }

    private List<LiveEvent> Finish(RealtimeResponse response)
    {
        var wasCut = _cut || response.Status == RealtimeResponseStatus.Cancelled;
        (_active, _cut) = (false, false);
        List<LiveEvent> events = response.Usage is { } usage
            ? [new LiveEvent.Usage(TokenCount.Of(usage.InputTokenCount, usage.OutputTokenCount, usage.TotalTokenCount))]
            : [];
        if (response.Status == RealtimeResponseStatus.Failed)
        {
            var error = response.StatusDetails?.Error;
            events.Add(
                Notice(error is { Code: "insufficient_quota" } or { Kind: "insufficient_quota" } ? throw Explain(error) : Explain(error)));
        }

        // The calls of a response that was cut off are not run, but still get a result.
        var calls = response.OutputItems.OfType<RealtimeFunctionCallItem>().Select(ToCall)
            .Select(item => (item.Call, wasCut ? "The call was cancelled before it ran." : item.Refusal)).ToList();
        events.AddRange(calls.Count > 0 ? [new LiveEvent.Calls(calls)] : []);
        events.AddRange(calls.Count == 0 && !wasCut ? [new LiveEvent.GenerationComplete()] : []);
        events.AddRange(calls.Count == 0 || wasCut ? [new LiveEvent.TurnComplete()] : []);
        return events;
    }

    private List<LiveEvent> Weigh(RealtimeError error)
    {
        // The first two are races with the service's own voice detection.
        _wished |= error.Code == "conversation_already_has_active_response";
        return error.Code switch
        {
            "conversation_already_has_active_response" or "response_cancel_not_active" => [],
            "invalid_api_key" or "insufficient_quota" or "session_expired" => throw Explain(error),
            _ => [Notice(Explain(error))],
        };
    }
}
