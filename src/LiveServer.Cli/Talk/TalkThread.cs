using System.CommandLine;
using System.Net.Http.Json;
using System.Text.Json;
using LiveServer.Cli.Catalog;
using LiveServer.Hosting.Access;
using LiveServer.Threads;
using LiveServer.Threads.Sessions;
using LiveServer.Threads.Storage;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Talk;

/// <summary>The thread of <c>talk --thread</c>: on the server, or else in the file that <c>serve</c> uses too.</summary>
internal sealed class TalkThread(string id, ThreadDatabase? local) : IDisposable
{
    public static Option<string> Option { get; } = new("--thread")
    {
        Description = "Carries on a stored conversation. With 'new', starts one and prints its id.",
        HelpName = "ID",
    };

    public string Id => id;

    public static async Task<TalkThread?> OpenAsync(
        ParseResult parsed,
        Uri? server,
        ILoggerFactory loggers,
        CancellationToken cancellationToken)
    {
        if (!parsed.CommandResult.Command.Options.Contains(Option) || parsed.GetValue(Option) is not { } id)
        {
            return null;
        }

        var file = Microsoft.Extensions.Options.Options.Create(new ThreadOptions { Database = CatalogSettings.From(parsed).ThreadFile });
        var local = server is null ? new ThreadDatabase(file, TimeProvider.System, loggers.CreateLogger<ThreadDatabase>()) : null;
        if (id == "new")
        {
            id = local is null
                ? await CreateAsync(server!, cancellationToken)
                : (await new ThreadList(local).CreateAsync(UserKeys.Anonymous, localId: null, title: null, cancellationToken)).Id;
            await parsed.InvocationConfiguration.Error.WriteLineAsync($"To carry on later, add: --thread {TerminalText.OneLine(id)}");
        }

        await (local is null ? Task.CompletedTask : new ThreadKey(UserKeys.Anonymous, id).ReadAsync(local, cancellationToken));
        return new(id, local);
    }

    /// <summary>An agent of this process, on the thread.</summary>
    public AgentEntry Attach(AgentEntry agent)
    {
        var writer = new ThreadWriter(local!, new(UserKeys.Anonymous, id));
        return agent with
        {
            Factory = session =>
            {
                var offer = new StoreOffer(writer);
                return offer.Complete(agent.Factory(offer.Extend(session with { ThreadId = id })));
            },
        };
    }

    public void Dispose() => local?.Dispose();

    private static async Task<string> CreateAsync(Uri server, CancellationToken cancellationToken)
    {
        var root = server.AbsolutePath.Split("/agents/")[0].TrimEnd('/');
        var address = new UriBuilder(server) { Scheme = server.Scheme == "wss" ? "https" : "http", Path = $"{root}/threads", Query = "" };
        using var http = new HttpClient { Timeout = TimeSpan.FromSeconds(10), MaxResponseContentBufferSize = 64 * 1024 };
        try
        {
            http.DefaultRequestHeaders.Authorization = AgentFinder.ApiKey() is { } key ? new("Bearer", key) : null;
            using var response = (await http.PostAsync(address.Uri, null, cancellationToken)).EnsureSuccessStatusCode();
            return (await response.Content.ReadFromJsonAsync<Created>(cancellationToken))?.Id ?? throw new JsonException("It gave no id.");
        }
        catch (Exception failure) when (failure is HttpRequestException or JsonException or FormatException or TaskCanceledException
            && !cancellationToken.IsCancellationRequested)
        {
            throw new UsageException($"Cannot start a thread on {server.Authority}. {failure.Message}");
        }
    }

    private sealed record Created(string? Id);
}
