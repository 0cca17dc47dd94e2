using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using LiveServer.Content;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Content;

/// <summary>
/// A whole internet on one loopback server. Its options resolve names from a table, and connect to that server whatever address
/// is asked for, so no packet leaves even if the guard is wrong.
/// </summary>
internal sealed class Web : IAsyncDisposable
{
    public const string PublicAddress = "93.184.215.14";

    private TestServer _server = null!;

    public Uri Address => _server.Http;

    /// <summary>What answers each path. Any other gets 404.</summary>
    public ConcurrentDictionary<string, RequestDelegate> Routes { get; } = new() { ["/page"] = Html("<p>The page.</p>") };

    /// <summary>The addresses of a name. By default every name is public.</summary>
    public Func<string, string[]> Resolve { get; set; } = _ => [PublicAddress];

    public ConcurrentQueue<string> Dialled { get; } = [];

    public ConcurrentQueue<(string Path, Dictionary<string, string> Headers)> Requests { get; } = [];

    public UrlFetcherOptions Options => new()
    {
        Resolver = (name, _) => Task.FromResult(Resolve(name).Select(IPAddress.Parse).ToArray()),
        Connector = ConnectAsync,
        TimeProvider = new TestClock(),
    };

    public static async Task<Web> StartAsync()
    {
        var web = new Web();
        web._server = await TestServer.StartAppAsync(app => app.Run(context =>
        {
            var headers = context.Request.Headers.ToDictionary(header => header.Key, header => $"{header.Value}");
            web.Requests.Enqueue((context.Request.Path + context.Request.QueryString, headers));
            return web.Routes.GetValueOrDefault(context.Request.Path.Value!, Status(404))(context);
        }));
        return web;
    }

    public static RequestDelegate Html(string html) => Bytes(System.Text.Encoding.UTF8.GetBytes(html), "text/html");

    public static RequestDelegate Bytes(byte[] body, string? type, string? encoding = null) => context =>
    {
        (context.Response.ContentType, context.Response.Headers.ContentEncoding) = (type, encoding);
        return context.Response.Body.WriteAsync(body).AsTask();
    };

    public static RequestDelegate Status(int code, string? location = null) => context =>
    {
        (context.Response.StatusCode, context.Response.Headers.Location) = (code, location);
        return Task.CompletedTask;
    };

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    private async Task<Stream> ConnectAsync(IPEndPoint wanted, CancellationToken cancellationToken)
    {
        Dialled.Enqueue($"{wanted.Address}");
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(IPAddress.Loopback, Address.Port, cancellationToken);
        return new NetworkStream(socket, ownsSocket: true);
    }
}
