using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>Gemini Live's side of a connection. Resuming restores the context as it was when the handle was issued.</summary>
internal sealed class GeminiPeer(LiveStandIn standIn, HttpContext context) : LivePeer(standIn, context)
{
    public const string Content =
        "role parts{text thought thoughtSignature inlineData{data mimeType} fileData{fileUri mimeType} functionCall functionResponse}";
    public const string Tools =
        "tools{googleSearch functionDeclarations{name description parameters parametersJsonSchema responseJsonSchema behavior}}";
    public const string Voice = "voiceConfig{prebuiltVoiceConfig{voiceName}}";

    private static readonly Fields Known = Fields.Parse($$"""
        setup{
          model generationConfig{responseModalities temperature thinkingConfig{thinkingLevel} speechConfig{languageCode {{Voice}} } }
          systemInstruction{ {{Content}} } {{Tools}} sessionResumption{handle} contextWindowCompression{triggerTokens slidingWindow}
          inputAudioTranscription{} outputAudioTranscription{}
          realtimeInputConfig{activityHandling automaticActivityDetection{disabled silenceDurationMs prefixPaddingMs} } }
        clientContent{turns{ {{Content}} } turnComplete}
        realtimeInput{audio{data mimeType} video{data mimeType} text audioStreamEnd activityStart activityEnd mediaChunks}
        toolResponse{functionResponses{id name response} }
        """);

    private readonly ConcurrentDictionary<string, bool> _openCalls = [];
    private bool _replying;

    public string? Handle => (string?)Setup["sessionResumption"]?["handle"];

    protected override WebSocketMessageType FrameType => WebSocketMessageType.Binary;

    public override async Task HearAsync(string words)
    {
        await InterruptIfReplyingAsync();
        Context.Enqueue($"user: {words}");
        foreach (var piece in words.Chunk(4))
        {
            await SendContentAsync(new { inputTranscription = new { text = new string(piece) } });
        }
    }

    public override async Task SayAsync(string words, double seconds)
    {
        _replying = true;
        Context.Enqueue($"model: {words}");
        await SendAsync(new { sessionResumptionUpdate = new { resumable = false } });
        await SendContentAsync(new { outputTranscription = new { text = words } });
        var halves = Speech(seconds).Chunk((int)(seconds * 12_000) * 2);
        await SendContentAsync(
            new
            {
                modelTurn =
                new { parts = halves.Select(data => new { inlineData = new { mimeType = "audio/pcm;rate=24000", data } }) }
            });
    }

    public override async Task FinishAsync()
    {
        _replying = false;
        await SendContentAsync(new { generationComplete = true });
        await SendAsync(new
        {
            serverContent = new { turnComplete = true },
            usageMetadata = new { promptTokenCount = 10, responseTokenCount = 5, totalTokenCount = 15 },
        });
    }

    public override Task CallAsync(params (string Id, string Name, object Args)[] calls)
    {
        Array.ForEach(calls, call => _openCalls[call.Id] = true);
        return SendAsync(
            new { toolCall = new { functionCalls = calls.Select(call => new { id = call.Id, name = call.Name, args = call.Args }) } });
    }

    public Task CancelCallAsync(string id) => SendAsync(new { toolCallCancellation = new { ids = new[] { id } } });

    public Task IssueHandleAsync(string handle)
    {
        StandIn.Handles[handle] = [.. Context];
        return SendAsync(new { sessionResumptionUpdate = new { newHandle = handle, resumable = true } });
    }

    public Task GoAwayAsync(int seconds) => SendAsync(new { goAway = new { timeLeft = $"{seconds}s" } });

    protected override Task RefuseAsync(Refusal refusal) => CloseAsync(1007, refusal.Message);

    protected override async Task<JsonNode> AcceptAsync(JsonNode message)
    {
        message = Known.Check(message, eitherCase: true)!;
        Refusal.Unless(
            message.AsObject().Count == 1 && (message["setup"] is null) == (Setup["model"] is not null), "Send setup first, and once.");
        if (message["setup"] is { } setup)
        {
            await SetUpAsync(setup);
        }
        else if (message["realtimeInput"] is { } input)
        {
            AcceptRealtime(input);
        }

        foreach (var turn in message["clientContent"]?["turns"]?.AsArray() ?? [])
        {
            Refusal.Unless(
                (string?)turn!["role"] is "user" or "model" && turn["parts"]?.AsArray().Count > 0, "Request contains an invalid argument.");
            var parts = turn["parts"]!.AsArray().Select(part => part!["text"] ?? (part["inlineData"] ?? part["fileData"])!["mimeType"]);
            Context.Enqueue($"{turn["role"]}: {string.Join(' ', parts)}");
        }

        foreach (var response in message["toolResponse"]?["functionResponses"]?.AsArray() ?? [])
        {
            Refusal.Unless(_openCalls.TryRemove((string?)response!["id"] ?? "", out _), "The function response has an unknown id.");
            Context.Enqueue($"result {response["id"]}: {response["response"]!.ToJsonString()}");
        }

        if ((bool?)message["clientContent"]?["turnComplete"] == true || (message["toolResponse"] is not null && _openCalls.IsEmpty))
        {
            await AskAsync();
        }
        else if (message["realtimeInput"]?["text"] is { } text)
        {
            Context.Enqueue($"user: {text}");
            await AskAsync();
        }

        return message;
    }

    private async Task AskAsync()
    {
        await (Context.Last().StartsWith("user", StringComparison.Ordinal) ? InterruptIfReplyingAsync() : Task.CompletedTask);
        Ask();
    }

    private async Task InterruptIfReplyingAsync()
    {
        if (_replying)
        {
            _replying = false;
            await SendContentAsync(new { interrupted = true });
            await SendContentAsync(new { turnComplete = true });
        }
    }

    private Task SendContentAsync(object serverContent) => SendAsync(new { serverContent });

    private async Task SetUpAsync(JsonNode setup)
    {
        Setup = setup;
        var (model, generation) = ((string)setup["model"]!, setup["generationConfig"]);
        Refusal.Unless(model.Contains("models/", StringComparison.Ordinal), "The model's name must be a resource name.");
        Refusal.Unless(
            generation?["responseModalities"]?.ToJsonString() == """["AUDIO"]""", "The requested response modality is not supported.");
        Refusal.Unless(
            model.Contains("extended-thinking", StringComparison.Ordinal) == (generation!["thinkingConfig"] is not null),
            "Wrong thinking level.");
        var key =
            $"{Request.Headers["x-goog-api-key"].FirstOrDefault() ?? Request.Query["key"].FirstOrDefault() ?? Request.Headers.Authorization}";
        if (key is not (LiveStandIn.Key or $"Bearer {LiveStandIn.Key}"))
        {
            await CloseAsync(1007, $"API key not valid: {key}. Please pass a valid API key.");
        }
        else if (Handle is not null && !StandIn.Handles.ContainsKey(Handle))
        {
            await CloseAsync(1008, "BidiGenerateContent session not found");
        }
        else if (StandIn.OnSetup(this) is { } instead)
        {
            await instead;
        }
        else
        {
            Array.ForEach(Handle is null ? [] : StandIn.Handles[Handle], Context.Enqueue);
            await SendAsync(new { setupComplete = new { } });
            StandIn.OnReady(this);
        }
    }

    private void AcceptRealtime(JsonNode input)
    {
        var isManual = (bool?)Setup["realtimeInputConfig"]?["automaticActivityDetection"]?["disabled"] == true;
        Refusal.Unless(input["mediaChunks"] is null, "realtime_input.media_chunks is deprecated. Use audio, video, or text instead.");
        Refusal.Unless(
            (isManual ? input["audioStreamEnd"] : input["activityStart"] ?? input["activityEnd"]) is null, "Wrong activity signal.");
        if (input["audio"] is { } audio)
        {
            Refusal.Unless((string?)audio["mimeType"] == "audio/pcm;rate=16000", $"Unsupported audio format {audio["mimeType"]}.");
            AddAudio(audio["data"]);
        }
        else if (input["video"] is { } video)
        {
            Refusal.Unless((string?)video["mimeType"] is "image/jpeg" or "image/png", "Unsupported video format.");
            Frames.Enqueue(Convert.FromBase64String((string)video["data"]!));
        }
    }
}
