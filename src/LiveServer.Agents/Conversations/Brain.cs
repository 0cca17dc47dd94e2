using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>One call of a model.</summary>
internal delegate IAsyncEnumerable<ChatResponseUpdate> ModelStep(CancellationToken cancellationToken);

/// <summary>The chat model of one run, with its settings, its traces and the camera frame that it is shown.</summary>
internal sealed class Brain : IDisposable
{
    private readonly OpenTelemetryChatClient _model;
    private readonly ConversationOptions _options;
    private readonly ChatOptions _chat;
    private (ProcessorPart Part, long At)? _frame;

    public Brain(IChatClient model, ConversationOptions options)
    {
        _options = options;
        _model = new OpenTelemetryChatClient(new Borrowed(model), sourceName: AgentTelemetry.SourceName)
        {
            EnableSensitiveData = options.TraceContent,
        };
        Tools = [.. options.Tools, .. options.Chat?.Tools ?? []];
        var instructions = string.Join("\n\n", new[] { options.Instructions, options.Chat?.Instructions }.OfType<string>());
        _chat = options.Chat?.Clone() ?? new();
        (_chat.Tools, _chat.Instructions) = (Tools.Count > 0 ? [.. Tools] : null, instructions.Length > 0 ? instructions : null);
    }

    public IReadOnlyList<AITool> Tools { get; }

    public string Name => _chat.ModelId ?? _model.GetService<ChatClientMetadata>()?.DefaultModelId ?? "";

    public bool AnswersInJson => _chat.ResponseFormat is ChatResponseFormatJson;

    /// <summary>The latest frame, unless the camera has gone quiet.</summary>
    public ProcessorPart? Frame =>
        _frame is var (part, at) && _options.TimeProvider.GetElapsedTime(at) < _options.MaxFrameAge ? part : null;

    public void See(ProcessorPart frame) => _frame = (frame, _options.TimeProvider.GetTimestamp());

    /// <summary>The frame goes with the user's last message, but not into the history, where it would cost tokens for ever.</summary>
    public ModelStep Ask(List<ChatMessage> prompt, ProcessorPart? frame)
    {
        if (frame is not null && prompt.FindLastIndex(message => message.Role == ChatRole.User) is >= 0 and var last)
        {
            prompt[last] = prompt[last].Clone();
            prompt[last].Contents = [new DataContent(frame.Data, frame.MediaType.Essence), .. prompt[last].Contents];
        }

        return token => _model.GetStreamingResponseAsync(prompt, _chat, token);
    }

    public void Dispose() => _model.Dispose();

    private sealed class Borrowed(IChatClient model) : DelegatingChatClient(model)
    {
        protected override void Dispose(bool disposing) => base.Dispose(disposing: false);
    }
}
