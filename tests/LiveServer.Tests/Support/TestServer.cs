using System.Net;
using LiveServer.Client;
using LiveServer.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace LiveServer.Tests.Support;

/// <summary>Real Kestrel on a loopback port that the system picks.</summary>
internal sealed class TestServer(WebApplication app) : IAsyncDisposable
{
    public WebApplication App => app;

    public Uri Http { get; } = new(app.Urls.Single());

    public Uri Socket => new UriBuilder(Http) { Scheme = "ws" }.Uri;

    public IEnumerable<string> Log => app.Services.GetFakeLogCollector().GetSnapshot().Select(line => $"{line.Message} {line.Exception}");

    /// <summary>Serves one agent at the root.</summary>
    public static Task<TestServer> StartAsync(
        Func<LiveSession, Processor> factory,
        Action<LiveServerOptions>? configure = null,
        TimeProvider? time = null) => StartAppAsync(
        app =>
        {
            app.MapLiveAgent("/", factory);
            app.MapLiveServerHealth();
        },
        services => services.AddSingleton(time ?? TimeProvider.System).AddLiveServer(configure));

    public static async Task<TestServer> StartAppAsync(Action<WebApplication> map, Action<IServiceCollection>? services = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        builder.Logging.AddFakeLogging().AddFilter("Microsoft", LogLevel.Warning).AddFilter("LiveServer", LogLevel.Debug);
        builder.Services.AddRoutingCore();
        services?.Invoke(builder.Services);
        var app = builder.Build();
        map(app);
        await app.StartAsync().Soon();
        return new(app);
    }

    /// <summary>A plain client, which asks for no resume.</summary>
    public Task<LiveClient> ConnectAsync(string path = "/", LiveClientOptions? options = null) =>
        LiveClient.ConnectAsync(new(Socket, path), (options ?? new()) with { Resume = false });

    public async Task<HttpStatusCode> StatusOfAsync(string path)
    {
        using var http = new HttpClient();
        using var response = await http.GetAsync(new Uri(Http, path)).Soon();
        return response.StatusCode;
    }

    public Task LoggedAsync(string text) => Deadline.UntilAsync(() => Log.Any(line => line.Contains(text, StringComparison.Ordinal)));

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync(new CancellationToken(canceled: true)).Soon();
        await app.DisposeAsync();
    }
}
