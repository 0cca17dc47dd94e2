using System.Collections.Concurrent;
using System.Net;
using System.Net.WebSockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json.Nodes;
using LiveServer.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace LiveServer.Tests.Cli;

/// <summary>The real tool, as an operator runs it.</summary>
public sealed class OperationsTests : IDisposable
{
    private readonly Scratch _data = new();

    public void Dispose() => _data.Dispose();

    [Theory]
    [InlineData("--host 0.0.0.0", "", "--allow-anonymous")]
    [InlineData("", "Kestrel__Endpoints__Web__Url=http://*:0", "--allow-anonymous")]
    [InlineData("", "LIVESERVER_API_KEYS=alice:a,s3cret", "Entry 2 of LIVESERVER_API_KEYS")]
    [InlineData("", "LIVESERVER_API_KEYS=alice:s3cret,bob:s3cret", "same key")]
    [InlineData("--jwt-issuer https://localhost:0", "", "--jwt-audience")]
    [InlineData("--threads 2", "", "See --help.")]
    [InlineData("", "LiveServer__DrainTimeout=20", "such as 00:00:20")]
    [InlineData("", "LiveServer__AllowedOrigins=https://a.example", "is a list")]
    [InlineData("", "LiveServer__Chat__Push__BlockPrivateIp=false", "is not a setting")]
    [InlineData("", "LIVESERVER_DATABASE=", "is empty")]
    [InlineData("--database mysql://me:s3cret@localhost/db", "", "must be postgres://")]
    [InlineData("", "LiveServer__Users__MaxSessions=0", "Users.MaxSessions")]
    public async Task A_wrong_or_unsafe_setting_stops_the_start_with_one_line_and_no_secret(string flags, string variable, string expected)
    {
        var result = await Tool.RunAsync(
            Tool.LiveServer,
            ["serve", "--port", "0", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)],
            variable.Split('=', 2) is [var name, var value] ? new Dictionary<string, string> { [name] = value } : null);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains(expected, Assert.Single(result.Errors.Trim().Split('\n')));
        Assert.DoesNotContain("s3cret", result.Output + result.Errors);
    }

    [Fact]
    public async Task Tokens_of_an_OpenID_issuer_and_API_keys_name_different_users_and_no_log_holds_one()
    {
        using RSA good = RSA.Create(2048), forged = RSA.Create(2048);
        var key = JsonWebKeyConverter.ConvertFromRSASecurityKey(new(good.ExportParameters(false)) { KeyId = "k" });
        await using var issuer = await TestServer.StartAppAsync(app =>
        {
            app.MapGet("/.well-known/openid-configuration", (HttpRequest request) =>
                new { issuer = $"http://{request.Host}", jwks_uri = $"http://{request.Host}/keys" });
            app.MapGet("/keys", () => new { keys = new[] { new { kty = "RSA", use = "sig", kid = "k", n = key.N, e = key.E } } });
        });
        var name = issuer.Http.AbsoluteUri.TrimEnd('/');
        using var server = Serve(["--jwt-issuer", name, "--jwt-audience", "live"], "LIVESERVER_API_KEYS= alice:s3cret ,\r\n",
            "Logging__LogLevel__Microsoft=Trace");
        var address = await server.ListeningAsync();
        var logging = server.EndAsync();
        var alice = new Api(address, Token(good));
        var thread = await alice.NewThreadAsync();
        var ticket = (string)(await alice.JsonAsync("POST", "/tickets"))["ticket"]!;

        await using (var client = await LiveClient.ConnectAsync(new(address, $"/agents/echo?ticket={ticket}"), new() { Thread = thread }))
        {
            await client.SendAsync("hi");
            await client.UntilAsync(part => part.Text == "hi");
        }

        Assert.Equal(HttpStatusCode.NotFound, await new Api(address, "s3cret").StatusAsync("GET", $"/threads/{thread}"));
        foreach (var wrong in new[] { null, Token(forged), Token(good, audience: "other"), Token(good, minutes: -5) })
        {
            Assert.Equal(HttpStatusCode.Unauthorized, await new Api(address, wrong).StatusAsync("GET", "/agents"));
        }

        await server.TerminateAsync();
        var log = (await logging).Output;
        Assert.Contains("dbug:", log);
        Assert.All(["s3cret", ticket, Token(good)[..60]], secret => Assert.DoesNotContain(secret, log));

        string Token(RSA signer, string audience = "live", int minutes = 5) =>
            new JsonWebTokenHandler().CreateToken(new SecurityTokenDescriptor
            {
                Issuer = name,
                Audience = audience,
                Claims = new Dictionary<string, object> { ["sub"] = "alice" },
                NotBefore = DateTime.UtcNow.AddMinutes(-10),
                Expires = DateTime.UtcNow.AddMinutes(minutes),
                SigningCredentials = new(new RsaSecurityKey(signer) { KeyId = "k" }, SecurityAlgorithms.RsaSha256),
            });
    }

    [Fact]
    public async Task A_certificate_in_Kestrels_configuration_turns_TLS_on()
    {
        using var key = ECDsa.Create();
        using var certificate = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        using var server = Serve(
            [],
            $"Kestrel__Certificates__Default__Path={_data.Write("cert.pem", certificate.ExportCertificatePem())}",
            $"Kestrel__Certificates__Default__KeyPath={_data.Write("key.pem", key.ExportPkcs8PrivateKeyPem())}");
        var address = new UriBuilder(await server.ListeningAsync()) { Scheme = "wss", Path = "/agents/echo" };

        await using var client = await LiveClient.ConnectAsync(address.Uri, new()
        {
            ConfigureSocket = socket => socket.RemoteCertificateValidationCallback = (_, shown, _, _) => certificate.Equals(shown),
        });
        await client.SendAsync("hi");

        Assert.Equal("hi", (await client.NextAsync()).Text);
        Assert.Contains("wss://", server.Banner);
    }

    [Fact]
    public async Task Metrics_reach_Prometheus_and_a_collector_and_SIGTERM_ends_a_JSON_log_cleanly()
    {
        ConcurrentDictionary<string, string> exported = [];
        await using var collector = await TestServer.StartAppAsync(
            app => app.MapPost("/v1/{signal}", async (string signal, HttpRequest request) =>
            exported[signal] = exported.GetValueOrDefault(signal) + await new StreamReader(request.Body, Encoding.Latin1)
                .ReadToEndAsync()));
        using var server = Serve(
            ["--log-format", "json"], $"OTEL_EXPORTER_OTLP_ENDPOINT={collector.Http}", "OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf");
        var address = await server.ListeningAsync();
        await using var client = await LiveClient.ConnectAsync(address, new() { Resume = false });
        await client.SendRawAsync("{"u8.ToArray());
        await client.SendAsync("what is twelve times seven");
        await client.UntilAsync(part => part.IsAudio);

        var page = await (await new Api(address).SendAsync("GET", "/metrics")).Content.ReadAsStringAsync();
        await server.TerminateAsync();

        string[] expected =
        [
            "liveserver_sessions.*connected.* 1", "liveserver_errors_total.*invalid_json.* 1", "liveserver_queue_parts",
            "liveserver_messages_total",
            "liveserver_stage_duration_seconds_count.*first_audio.* 1", "liveserver_stage_duration_seconds_count.*tool.* 1",
        ];
        Assert.All(expected, pattern => Assert.Matches(pattern, page));
        Assert.Contains(await client.ReceiveAllAsync().AllAsync(), part => part.IsGenerationComplete);
        Assert.Equal(WebSocketCloseStatus.EndpointUnavailable, client.CloseStatus);
        await client.DisposeAsync();
        var end = await server.EndAsync();
        Assert.Equal(0, end.ExitCode);
        Assert.All((server.Banner + end.Output).Trim().Split('\n'), line => Assert.NotNull(JsonNode.Parse(line)!["Message"]));
        Assert.Contains("liveserver.sessions", exported["metrics"]);
        Assert.Contains("execute_tool calculate", exported["traces"]);
    }

    [Fact]
    public async Task Talk_carries_on_a_thread_in_its_own_process_and_on_a_server()
    {
        var recording = await RecordAsync("what is two plus three");
        var first = await Tool.RunAsync("talk", "--data", _data.Folder, "--thread", "new", "--input", recording);
        var thread = first.Errors.Trim().Split(' ')[^1];
        using var server = Serve([]);
        var address = await server.ListeningAsync();

        var second = await Tool.RunAsync(
            "talk", "--url", $"{address}", "--thread", thread, "--input", await RecordAsync("say that again"));

        Assert.Contains("agent: 2 plus 3 is 5.", second.Output);
        Assert.Equal(4, (await new Api(address).MessagesAsync(thread)).Count);
    }

    private async Task<string> RecordAsync(string words) => await Sound.WriteAsync(_data.PathOf("q.wav"), await Sound.SpeechAsync(words));

    private Tool Serve(string[] arguments, params string[] variables) => Tool.Serve(
        ["--data", _data.Folder, .. arguments],
        variables.Select(variable => variable.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]));
}
