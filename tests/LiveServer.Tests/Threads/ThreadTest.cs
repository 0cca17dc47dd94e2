using LiveServer.Agents.Conversations;
using LiveServer.Agents.Tools;
using LiveServer.Client;
using LiveServer.Hosting;
using LiveServer.Threads;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Threads;

/// <summary>A server with threads and two users. Its model says how many messages it was given, and calls a tool when told to.</summary>
public abstract class ThreadTest : IAsyncDisposable
{
    private readonly List<IAsyncDisposable> _open = [];
    private int _purchases;

    private protected ThreadTest() => Model = new(prompt =>
        prompt[^1].Text == "buy" ? [new FunctionCallContent("", "buy")] : [new TextContent($"seen {prompt.Count}")]);

    private protected Scratch Folder { get; } = new();

    private protected ScriptedModel Model { get; }

    private protected int Purchases => _purchases;

    private protected TestServer Server { get; private set; } = null!;

    private protected Api Alice => new(Server.Http, "alice-key");

    private protected Api Bob => new(Server.Http, "bob-key");

    public async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        await StopAsync();
        Folder.Dispose();
    }

    private protected static async Task<List<ProcessorPart>> AskAsync(LiveClient client, string text)
    {
        await client.SendAsync(text);
        return await client.UntilAsync(part => part.IsGenerationComplete || part.Error is not null);
    }

    private protected async Task StartAsync(
        string database,
        Action<LiveServerOptions>? limits = null,
        Action<ThreadOptions>? threads = null,
        TimeProvider? time = null)
    {
        var buy = Toolkit.Create(() => Interlocked.Increment(ref _purchases), "buy");
        _open.Add(Server = await TestServer.StartAppAsync(
            app =>
            {
                app.MapLiveAgent("/", session =>
                    new Conversation(Model, new() { Store = session.Store, Tools = [buy], MaxHistoryMessages = 6, MaxMediaBytes = 100 }));
                app.MapLiveAgent(
                    "/careful", session => new Conversation(Model, new() { Store = session.Store, Tools = [buy.RequireApproval()] }));
                app.MapLiveAgent("/plain", _ => PartProcessor.Map(part =>
                    ProcessorPart.FromText(part.Text.ToUpperInvariant(), Roles.Model).WithMetadata(MetadataKeys.GenerationComplete, true)));
                app.MapLiveThreads();
                app.MapLiveTickets();
            },
            services => services.AddSingleton(time ?? TimeProvider.System).AddLiveServer(limits)
                .RequireUsers(access => access.AddApiKey("alice", "alice-key").AddApiKey("bob", "bob-key"))
                .AddThreads(options => options.Database = database)
                .AddThreads(threads)));
    }

    private protected async Task StopAsync()
    {
        foreach (var open in _open.AsEnumerable().Reverse())
        {
            await open.DisposeAsync();
        }

        _open.Clear();
    }

    private protected async Task<LiveClient> ConnectAsync(string? thread, string path = "/", string? key = "alice-key")
    {
        var client = await Server.ConnectAsync(path, new() { Thread = thread, Credential = _ => new(key) });
        _open.Add(client);
        return client;
    }
}
