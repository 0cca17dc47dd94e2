using System.Collections.Concurrent;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Tools;

/// <summary>
/// A conversation whose model obeys orders: "add a=1 b=2, wait" calls two tools. It answers results and notes by quoting them.
/// </summary>
public abstract class ToolTest : IAsyncDisposable
{
    private readonly List<Call> _calls = [];

    private protected ToolTest() => Model = new(Obey);

    private protected TestClock Clock { get; } = new();

    private protected ScriptedModel Model { get; }

    private protected ConcurrentQueue<string> Checkpoints { get; } = [];

    public async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        await Task.WhenAll(_calls.Select(call => call.DisposeAsync().AsTask()));
    }

    private protected static ProcessorPart Approval(string id, bool granted, string? reason = null) =>
        StateParts.Create(Metadata.Of("approval", Metadata.Of("id", id).With("granted", granted).With("reason", reason)));

    private protected static async Task<Metadata> RequestAsync(Call call) =>
        Metadata.FromJson((await call.UntilAsync(part => part.IsRequest))[^1].Metadata.Values.Single());

    private protected static void AssertEachCallHasOneResult(IEnumerable<ChatMessage> history)
    {
        var contents = history.SelectMany(message => message.Contents).ToList();
        var calls = contents.OfType<FunctionCallContent>().Select(call => call.CallId).ToList();
        Assert.Distinct(calls);
        Assert.Equal(calls.Order(), contents.OfType<FunctionResultContent>().Select(result => result.CallId).Order());
    }

    private protected Call Start(params AITool[] tools) => Start(new ConversationOptions { Tools = tools });

    private protected Call Start(ConversationOptions options)
    {
        _calls.Add(new(new Conversation(Model, options with
        {
            TimeProvider = Clock,
            Store = options.Store
                ?? new CheckpointSink((checkpoint, _) => Task.Run(() => Checkpoints.Enqueue(checkpoint.ToJson()), CancellationToken.None)),
        })));
        return _calls[^1];
    }

    private protected Call Resume(params AITool[] tools) =>
        Start(new ConversationOptions { Tools = tools, Resume = Checkpoint.FromJson(Checkpoints.Last()) });

    private static IEnumerable<AIContent> Obey(IReadOnlyList<ChatMessage> prompt)
    {
        AssertEachCallHasOneResult(prompt);
        var (last, results) = (prompt[^1].Text, prompt[^1].Contents.OfType<FunctionResultContent>().ToList());
        return results.Count > 0 ? [new TextContent(string.Join(' ', results.Select(ChatParts.ResponseOf)))]
            : last[0] is '[' or '#' ? [new TextContent(last)]
            : last.Split(", ").Select(order => order.Split(' ')).Select(words => new FunctionCallContent(
                "",
                words[0],
                words[1..].Select(word => word.Split('=')).ToDictionary(pair => pair[0], pair => (object?)pair[1])));
    }
}
