using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>OpenAI Realtime's side of a connection.</summary>
internal sealed class OpenAIPeer(LiveStandIn standIn, HttpContext context) : LivePeer(standIn, context)
{
    private static readonly Dictionary<string, Fields> Known = new Dictionary<string, string>
    {
        ["session.update"] = """
            session{type instructions output_modalities max_output_tokens tools{type name description parameters} audio{
              input{format{type rate} transcription{model language}
                turn_detection{type create_response interrupt_response silence_duration_ms prefix_padding_ms}}
              output{format{type rate} voice speed}}}
            """,
        ["input_audio_buffer.append"] = "audio",
        ["input_audio_buffer.commit"] = "",
        ["conversation.item.create"] = "item{id type role call_id output content{type text image_url}}",
        ["conversation.item.truncate"] = "item_id content_index audio_end_ms",
        ["conversation.item.delete"] = "item_id",
        ["response.create"] = "response",
        ["response.cancel"] = "response_id",
    }.ToDictionary(entry => entry.Key, entry => Fields.Parse($"type event_id {entry.Value}"));

    private readonly ConcurrentDictionary<string, int> _itemBytes = [];
    private readonly ConcurrentDictionary<string, bool> _openCalls = [];
    private readonly Lock _lock = new();
    private int _responses;
    private bool _active;
    private int _uncommittedBytes;

    public ConcurrentQueue<int> TruncatedAtMs { get; } = [];

    private string ItemId => $"item_{_responses}";

    public override async Task HearAsync(string words)
    {
        Context.Enqueue($"user: {words}");
        await SendAsync(new { type = "input_audio_buffer.speech_started", event_id = "e", item_id = "heard", audio_start_ms = 0 });
        await EndResponseAsync("cancelled", []);
        await SendAsync(new { type = "input_audio_buffer.speech_stopped", event_id = "e", item_id = "heard", audio_end_ms = 900 });
        const string Transcription = "conversation.item.input_audio_transcription";
        await SendAsync(new { type = $"{Transcription}.delta", event_id = "e", item_id = "heard", content_index = 0, delta = words[..1] });
        await SendAsync(
            new { type = $"{Transcription}.completed", event_id = "e", item_id = "heard", content_index = 0, transcript = words });
    }

    public override async Task SayAsync(string words, double seconds)
    {
        await BeginResponseAsync();
        Context.Enqueue($"model: {words}");
        var audio = Speech(seconds);
        _itemBytes[ItemId] = _itemBytes.GetValueOrDefault(ItemId) + audio.Length;
        await DeltaAsync("response.output_audio_transcript.delta", words);
        await DeltaAsync("response.output_audio.delta", Convert.ToBase64String(audio));

        Task DeltaAsync(string type, string delta) =>
            SendAsync(
                new { type, event_id = "e", response_id = $"r{_responses}", item_id = ItemId, output_index = 0, content_index = 0, delta });
    }

    public override Task FinishAsync() => EndResponseAsync("completed", []);

    public override async Task CallAsync(params (string Id, string Name, object Args)[] calls)
    {
        Array.ForEach(calls, call => _openCalls[call.Id] = true);
        await BeginResponseAsync();
        await EndResponseAsync("completed", calls.Select(call =>
            new
            {
                type = "function_call",
                call_id = call.Id,
                name = call.Name,
                arguments = call.Args as string
                ?? JsonSerializer.Serialize(call.Args)
            }));
    }

    public Task ErrorAsync(string code, string message) =>
        SendAsync(new { type = "error", event_id = "e", error = new { type = "invalid_request_error", code, message } });

    protected override Task RefuseAsync(Refusal refusal) => ErrorAsync(refusal.Code, refusal.Message);

    protected override async Task OnOpenAsync()
    {
        if (Request.Headers.Authorization != $"Bearer {LiveStandIn.Key}")
        {
            await ErrorAsync("invalid_api_key", $"Incorrect API key provided: {Request.Headers.Authorization}.");
            await CloseAsync(3000, "invalid_request_error.invalid_api_key");
            return;
        }

        await SendAsync(
            new { type = "session.created", event_id = "e", session = new { type = "realtime", model = $"{Request.Query["model"]}" } });
    }

    protected override async Task<JsonNode> AcceptAsync(JsonNode message)
    {
        var type = (string?)message["type"] ?? "";
        Refusal.Unless(Known.TryGetValue(type, out var fields), $"Invalid event type '{type}'.");
        fields!.Check(message);
        switch (type)
        {
            case "session.update":
                await SetUpAsync(message["session"]!);
                break;
            case "input_audio_buffer.append":
                AddAudio(message["audio"]);
                _uncommittedBytes += ((string)message["audio"]!).Length * 3 / 4;
                break;
            case "input_audio_buffer.commit":
                Refusal.Unless(_uncommittedBytes >= 4800, "The buffer holds less than 100 ms.", "input_audio_buffer_commit_empty");
                _uncommittedBytes = 0;
                break;
            case "conversation.item.create":
                AddItem(message["item"]!);
                break;
            case "conversation.item.truncate":
                var (length, end) = (_itemBytes.GetValueOrDefault((string)message["item_id"]!, -48) / 48, (int)message["audio_end_ms"]!);
                Refusal.Unless(end >= 0 && end <= length, $"Audio content of {length}ms is already shorter than {end}ms.");
                TruncatedAtMs.Enqueue(end);
                break;
            case "conversation.item.delete":
                Refusal.Unless(_itemBytes.TryRemove((string)message["item_id"]!, out _), "There is no such item.");
                break;
            case "response.create":
                // These two can race with the service's own turns, so they are errors that a correct client may meet.
                await (_active ? ErrorAsync("conversation_already_has_active_response", "One is active.") : BeginAndAskAsync());
                break;
            case "response.cancel":
                await (_active ? EndResponseAsync("cancelled", []) : ErrorAsync("response_cancel_not_active", "None is active."));
                break;
        }

        return message;
    }

    private async Task BeginAndAskAsync()
    {
        await BeginResponseAsync();
        Ask();
    }

    private async Task SetUpAsync(JsonNode session)
    {
        Setup = session;
        Refusal.Unless((string?)session["type"] == "realtime", "Missing required parameter: 'session.type'.");
        Refusal.Unless(((int?)session["audio"]?["input"]?["format"]?["rate"] ?? 24_000) == 24_000, "Only 24000 Hz is supported.");
        if (StandIn.OnSetup(this) is { } instead)
        {
            await instead;
            return;
        }

        await SendAsync(new { type = "session.updated", event_id = "e", session });
        StandIn.OnReady(this);
    }

    private void AddItem(JsonNode item)
    {
        _itemBytes[(string?)item["id"] ?? "other"] = 0;
        if ((string?)item["type"] == "function_call_output")
        {
            Refusal.Unless(_openCalls.TryRemove((string)item["call_id"]!, out _), "Tool call ID not found in conversation.");
            Context.Enqueue($"result {item["call_id"]}: {item["output"]}");
            return;
        }

        var fromModel = (string?)item["role"] == "assistant";
        foreach (var content in item["content"]!.AsArray())
        {
            var type = (string)content!["type"]!;
            Refusal.Unless(fromModel ? type == "output_text" : type is "input_text" or "input_image", $"Invalid content type '{type}'.");
            var image = ((string?)content["image_url"])?.Split(";base64,");
            Refusal.Unless(image is null or ["data:image/jpeg" or "data:image/png", _], "An image must be a PNG or JPEG data URI.");
            if (image is not null && item["id"] is not null)
            {
                Frames.Enqueue(Convert.FromBase64String(image[1]));
            }
            else
            {
                Context.Enqueue($"{(fromModel ? "model" : "user")}: {image?[0]["data:".Length..] ?? (string?)content["text"]}");
            }
        }
    }

    private Task BeginResponseAsync()
    {
        lock (_lock)
        {
            (var begins, _active) = (!_active, true);
            return begins
                ? SendAsync(new { type = "response.created", event_id = "e", response = new { id = $"r{++_responses}" } })
                : Task.CompletedTask;
        }
    }

    private Task EndResponseAsync(string status, IEnumerable<object> output)
    {
        lock (_lock)
        {
            (var ends, _active) = (_active, false);
            var usage = new { input_tokens = 10, output_tokens = 5, total_tokens = 15 };
            return ends
                ? SendAsync(new { type = "response.done", event_id = "e", response = new { id = $"r{_responses}", status, output, usage } })
                : Task.CompletedTask;
        }
    }
}
