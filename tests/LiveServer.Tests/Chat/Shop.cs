using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Chat;
using LiveServer.Content;
using LiveServer.Hosting;
using LiveServer.Threads;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Chat;

/// <summary>
/// An ordinary application with one factory behind every protocol, and two users. The first word of a turn picks what its model does.
/// </summary>
internal sealed class Shop : IAsyncDisposable
{
    private readonly Scratch _folder = new();

    /// <summary>What the tools did, and what was cancelled.</summary>
    public ConcurrentQueue<string> Deeds { get; } = [];

    public TestServer Server { get; private set; } = null!;

    public Api Alice => new(Server.Http, "alice-key");

    public Api Bob => new(Server.Http, "bob-key");

    public static async Task<Shop> StartAsync(
        Action<LiveChatOptions>? chat = null,
        Action<LiveServerOptions>? server = null,
        TimeProvider? time = null,
        Func<LiveSession, Processor>? factory = null)
    {
        var shop = new Shop();
        factory ??= shop.Create;
        shop.Server = await TestServer.StartAppAsync(
            app =>
            {
                app.MapLiveAgent("/", factory);
                app.MapLiveChat("/chat", factory);
                app.MapLiveChat("/other-chat", factory);
                app.MapLiveDataStream("/data-stream", factory);
                app.MapLiveAgUi("/ag-ui", factory);
                app.MapLiveAgUi("/ag-ui-text", factory, AgUiEvents.Text);
                app.MapLiveA2A("/a2a", factory, new("shop", "Sells things.") { IsDefault = true });
                app.MapLiveA2A("/other-a2a", factory, new("other", "Sells other things."));
                app.MapPost("/done", shop.TakePushAsync);
                app.MapPost("/down", shop.TakePushAsync);
                app.MapLiveThreads();
                app.MapGet("/deeds", context => context.Response.WriteAsJsonAsync(shop.Deeds));
            },
            services => services.AddSingleton(time ?? TimeProvider.System).AddLiveServer(server)
                .RequireUsers(access => access.AddApiKey("alice", "alice-key").AddApiKey("bob", "bob-key"))
                .AddThreads(threads => threads.Database = shop._folder.PathOf("threads.db"))
                .AddChat(options => options.Push = new() { Resolver = Resolve, Connector = shop.ConnectAsync })
                .AddChat(chat));
        return shop;
    }

    public async ValueTask DisposeAsync()
    {
        await Server.DisposeAsync();
        _folder.Dispose();
    }

    // No name is looked up and no such address is dialled: every push goes to this server.
    private static Task<IPAddress[]> Resolve(string host, CancellationToken cancellationToken) =>
        Task.FromResult<IPAddress[]>([IPAddress.Parse(host == "hooks.test" ? "93.184.216.34" : "10.0.0.1")]);

    private static FunctionCallContent Call(string name, string? item = null) =>
        new("", name, item is null ? null : new Dictionary<string, object?> { ["item"] = item });

    private static string Describe(ChatMessage message) => $"{message.Role}:{string.Join('+', message.Contents.Select(Describe))}";

    private static string Describe(AIContent content) => content switch
    {
        FunctionCallContent call => call.Name,
        FunctionResultContent result => ChatParts.ResponseOf(result).ToString(),
        DataContent file => $"{file.MediaType}({file.Data.Length})",
        TextContent text => text.Text,
        _ => content.GetType().Name,
    };

    private static async Task<object> WeatherAsync(string item, ToolContext context)
    {
        await context.ReportAsync("Looking");
        await context.ShowAsync(ProcessorPart.FromText("""{"chart":[1,2]}""") with { MediaType = "application/json" });
        await context.ShowAsync(StateParts.Create(Metadata.Of("state", Metadata.Of("last/city", item))));
        return new { Sky = "clear" };
    }

    private async Task<Stream> ConnectAsync(IPEndPoint address, CancellationToken cancellationToken)
    {
        var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, Server.Http.Port, cancellationToken);
        return client.GetStream();
    }

    private async Task TakePushAsync(HttpContext context)
    {
        var task = (await JsonNode.ParseAsync(context.Request.Body))!["task"]!;
        var headers = context.Request.Headers;
        context.Response.StatusCode = context.Request.Path == "/down" ? 503 : 200;
        Do($"pushed {task["status"]!["state"]} {headers["X-A2A-Notification-Token"]} {headers.Authorization}".Trim());
    }

    private Processor Create(LiveSession session) => new Conversation(
        new ScriptedModel((prompt, token) => RespondAsync(prompt, session, token)),
        new()
        {
            Store = session.Store,
            Greeting = session.IsTextOnly ? "Welcome." : null,
            Tools =
            [
                Toolkit.Create(WeatherAsync, "weather"),
                Toolkit.Create(string () => throw new ProcessorException(ErrorCodes.ToolFailed, "The till is jammed."), "till"),
                Toolkit.Create((string item) => Do($"bought {item}"), "buy").RequireApproval(),
                Toolkit.Create(async (ToolContext context) => await context.AskAsync<int>("size"), "measure"),
                Toolkit.Create(() => "baked", "bake").InBackground(),
                Toolkit.OfClient("locate", "Where the user is.", JsonElement.Parse("""{"type":"object"}""")),
            ],
        }) + new BlockExtractor();

    private string Do(string deed)
    {
        Deeds.Enqueue(deed);
        return deed;
    }

    private async IAsyncEnumerable<AIContent> RespondAsync(
        IReadOnlyList<ChatMessage> prompt,
        LiveSession session,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var (word, item) = prompt[^1].Text.Split(' ', 2) is [var first, .. var rest] ? (first, rest.FirstOrDefault()) : default;
        AIContent[] contents = word switch
        {
            _ when prompt[^1].Role == ChatRole.Tool || prompt[^1].IsNote => [new TextContent($"Got {Describe(prompt[^1])}")],
            "hello" => [new TextReasoningContent("Hm."), new TextContent("Hello"), new TextContent(" there.")],
            "weather" => [new TextContent("Let me see."), Call(word, item)],
            "buy" or "till" or "measure" or "locate" or "bake" => [Call(word, item)],
            "both" => [Call("buy", item), Call("locate")],
            "picture" =>
            [
                new TextContent("See.") { Annotations = [new CitationAnnotation { Title = "Art", Url = new("https://example.com/art") }] },
                new DataContent(new byte[] { 1, 2, 3 }, "image/png"),
            ],
            "block" => [new TextContent("Here.\n!!b1:note\nmilk\n!!end\nDone.")],
            "config" => [new TextContent(session.Config.ToString())],
            "tenant" => [new TextContent($"{session.RouteValues.GetValueOrDefault("tenant")}")],
            "fail" or "wait" => [new TextContent("Half")],
            _ => [new TextContent(string.Join(" | ", prompt.Select(Describe)))],
        };
        foreach (var content in contents)
        {
            yield return content;
        }

        if (word == "wait")
        {
            await Task.Delay(Timeout.Infinite, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw new OperationCanceledException(Do($"cancelled {item}"));
        }

        yield return word == "fail"
            ? throw new InvalidOperationException("a secret")
            : new UsageContent(new() { InputTokenCount = 10, OutputTokenCount = 5 });
    }
}
