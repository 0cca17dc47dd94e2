using System.Net;
using LiveServer.Client;

namespace LiveServer.Tests.Cluster;

/// <summary>One socket that asked for resume, which the test and not the client library brings back.</summary>
internal sealed record RawSocket(LiveClient Client, Metadata Greeting) : IAsyncDisposable
{
    public string Token => Greeting.GetString("resume_token")!;

    public static async Task<RawSocket> OpenAsync(Uri server, string path, string? user)
    {
        var client = await LiveClient.ConnectAsync(new(server, path), ThreeNodes.As(user) with { Resume = false });
        return new(client, (await client.NextAsync()).Metadata.GetObject("session")!);
    }

    public static async Task<HttpStatusCode?> RefusalAsync(Uri server, string path, string? user) =>
        (await Assert.ThrowsAsync<LiveConnectionException>(() => OpenAsync(server, path, user))).StatusCode;

    public ValueTask DisposeAsync() => Client.DisposeAsync();
}
