using System.Collections.Concurrent;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Support;

/// <summary>A chat model that streams what a function gives, and keeps its prompts.</summary>
internal sealed class ScriptedModel(Func<IReadOnlyList<ChatMessage>, CancellationToken, IAsyncEnumerable<AIContent>> respond) : IChatClient
{
    public ScriptedModel(Func<IReadOnlyList<ChatMessage>, IEnumerable<AIContent>> respond)
        : this((prompt, _) => respond(prompt).ToAsyncEnumerable())
    {
    }

    public ConcurrentQueue<IReadOnlyList<ChatMessage>> Prompts { get; } = [];

    public string[] LastPrompt => [.. Prompts.Last().Select(message => $"{message.Role}: {message.Text}".Trim())];

    public static ScriptedModel Saying(Func<string, string> answer) => new(prompt => [new TextContent(answer(prompt[^1].Text))]);

    public Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options,
        CancellationToken cancellationToken) =>
        GetStreamingResponseAsync(messages, options, cancellationToken).ToChatResponseAsync(cancellationToken);

    public IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options,
        CancellationToken cancellationToken)
    {
        List<ChatMessage> prompt = [.. messages];
        Prompts.Enqueue(prompt);
        return respond(prompt, cancellationToken).Select(content => new ChatResponseUpdate(ChatRole.Assistant, [content]));
    }

    public object? GetService(Type serviceType, object? serviceKey) => null;

    public void Dispose()
    {
    }
}
