using System.IO.Compression;
using System.Net;
using LiveServer.Content;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Content;

/// <summary>Every client here has the resolver and the connector of <see cref="Web"/>, so no address below is really dialled.</summary>
public sealed class GuardTests : IAsyncLifetime
{
    private Web _web = null!;

    public async ValueTask InitializeAsync() => _web = await Web.StartAsync();

    public ValueTask DisposeAsync() => _web.DisposeAsync();

    [Theory]
    [InlineData("loopback", "localhost LOCALHOST. a.localhost 127.0.0.1 127.9.9.9 127.1 2130706433 0x7f000001 0177.0.0.1 127.0.0.1.")]
    [InlineData("loopback", "0.0.0.0 0 [::1] [::] [::ffff:127.0.0.1] [::ffff:7f00:1] [64:ff9b::7f00:1] [2002:7f00:1::] a.test@127.0.0.1")]
    [InlineData("private", "10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 100.64.0.1 169.254.1.1 224.0.0.1 255.255.255.255 0xa.1")]
    [InlineData("private", "[fc00::1] [fe80::1] [fe80::1%25eth0] [ff02::1] [::ffff:10.0.0.1] [::10.0.0.1] [2001::1] [64:ff9b:1::1]")]
    [InlineData("metadata", "169.254.169.254 2852039166 [::ffff:a9fe:a9fe] [fd00:ec2::254] metadata.google.internal 168.63.129.16")]
    public async Task An_address_that_is_not_public_is_refused_in_every_spelling(string kind, string hosts)
    {
        foreach (var host in hosts.Split(' '))
        {
            var failure = await FailureAsync($"http://{host}/page");
            Assert.True(failure.Failure == HttpGuardFailure.Refused && failure.Message.Contains(kind), $"{host}: {failure.Message}");
        }

        Assert.Empty(_web.Dialled);
    }

    [Theory]
    [InlineData("a.test")]
    [InlineData("172.32.0.1")]
    [InlineData("[2606:2800::1]")]
    [InlineData("[64:ff9b::5db8:d70e]")]
    public async Task A_public_address_is_reached(string host) => Assert.Contains("The page.", await GetAsync($"http://{host}/page"));

    [Theory]
    [InlineData("10.1.2.3")]
    [InlineData("::ffff:127.0.0.1")]
    [InlineData(Web.PublicAddress + " 10.1.2.3")]
    public async Task A_name_is_judged_by_all_its_addresses_which_the_refusal_does_not_give_away(string addresses)
    {
        _web.Resolve = _ => addresses.Split(' ');

        var failure = await FailureAsync("http://a.test/page");

        Assert.Equal(HttpGuardFailure.Refused, failure.Failure);
        Assert.DoesNotMatch(@"\d", failure.Message);
        Assert.Empty(_web.Dialled);
    }

    [Fact]
    public async Task A_name_that_changes_its_address_after_a_check_is_refused_when_it_is_dialled()
    {
        var answers = new Queue<string>([Web.PublicAddress, Web.PublicAddress, "10.0.0.1"]);
        _web.Resolve = _ => [answers.Dequeue()];
        using var http = new GuardedHttpClient(_web.Options);

        await http.CheckAsync(new("http://a.test/"));
        await http.GetStringAsync("http://a.test/page").Soon();
        var failure = await Assert.ThrowsAsync<GuardedHttpException>(() => http.GetStringAsync("http://a.test:81/page").Soon());

        Assert.Equal(HttpGuardFailure.Refused, failure.Failure);
        Assert.Equal([Web.PublicAddress], _web.Dialled);
    }

    [Theory]
    [InlineData("http://10.0.0.1/page")]
    [InlineData("//inside.test/page")]
    [InlineData("http://blocked.test/page")]
    [InlineData("ftp://a.test/page")]
    public async Task A_redirect_is_checked_again(string target)
    {
        _web.Routes["/go"] = Web.Status(302, target);
        _web.Resolve = name => [name == "inside.test" ? "192.168.0.1" : Web.PublicAddress];

        var failure = await FailureAsync("http://a.test/go", _web.Options with { BlockedDomains = ["blocked.test"] });

        Assert.Equal(HttpGuardFailure.Refused, failure.Failure);
        Assert.Single(_web.Dialled);
    }

    [Fact]
    public async Task Credentials_follow_a_redirect_only_within_the_origin_and_a_post_follows_none()
    {
        (_web.Routes["/go"], _web.Routes["/on"]) = (Web.Status(307, "/on"), Web.Status(301, "http://b.test/page"));
        using var http = new GuardedHttpClient(_web.Options) { DefaultRequestHeaders = { { "X-Key", "secret" } } };

        await http.GetStringAsync("http://a.test/go").Soon();
        using var posted = await http.PostAsync("http://a.test/go", null).Soon();

        Assert.Equal([true, true, false, true], _web.Requests.Select(request => request.Headers.ContainsKey("X-Key")));
        Assert.Equal(HttpStatusCode.TemporaryRedirect, posted.StatusCode);
    }

    [Fact]
    public async Task Redirects_have_a_limit()
    {
        _web.Routes["/go"] = Web.Status(302, "/go");

        Assert.Equal(HttpGuardFailure.TooManyRedirects, (await FailureAsync("http://a.test/go")).Failure);
        Assert.Equal(6, _web.Requests.Count);
    }

    [Theory]
    [InlineData("http://good.test", true)]
    [InlineData("http://WWW.Good.test.", true)]
    [InlineData("http://notgood.test", false)]
    [InlineData("http://good.test.other.test", false)]
    [InlineData("http://good.test@other.test", false)]
    [InlineData("http://x.bad.good.test", false)]
    [InlineData("https://good.test", false)]
    public async Task The_lists_of_domains_and_schemes_hold(string address, bool allowed)
    {
        using var http = new GuardedHttpClient(
            _web.Options with { AllowedDomains = ["Good.test"], BlockedDomains = ["*.bad.good.test"], AllowedSchemes = ["http"] });

        var failure = await Record.ExceptionAsync(() => http.GetStringAsync($"{address}/page").Soon());

        Assert.Equal(allowed ? null : HttpGuardFailure.Refused, ((GuardedHttpException?)failure)?.Failure);
    }

    [Fact]
    public async Task Each_switch_opens_only_its_own_addresses()
    {
        var (local, inside) = (_web.Options with { BlockLocalhost = false }, _web.Options with { BlockPrivateIps = false });
        var trusted = HttpGuardOptions.Trusted with { Resolver = local.Resolver, Connector = local.Connector, UseProxy = false };

        await GetAsync("http://127.0.0.1/page", local);
        await GetAsync("http://10.0.0.1/page", inside);
        await FailureAsync("http://10.0.0.1/page", local);
        await FailureAsync("http://127.0.0.1/page", inside);
        await FailureAsync("http://169.254.169.254/page", trusted);

        Assert.Equal(["127.0.0.1", "10.0.0.1"], _web.Dialled);
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("br")]
    public async Task The_size_counts_after_decompression(string encoding)
    {
        var packed = new MemoryStream();
        using (Stream packer = encoding == "br" ? new BrotliStream(packed, Level, true) : new GZipStream(packed, Level, true))
        {
            packer.Write(new byte[100_000]);
        }

        _web.Routes["/big"] = Web.Bytes(packed.ToArray(), "text/plain", encoding);

        Assert.Equal(100_000, (await GetAsync("http://a.test/big", _web.Options with { MaxResponseSize = 100_000 })).Length);
        Assert.Equal(
            HttpGuardFailure.TooLarge, (await FailureAsync("http://a.test/big", _web.Options with { MaxResponseSize = 99_999 })).Failure);
    }

    [Fact]
    public async Task A_broken_body_is_an_ordinary_failure()
    {
        _web.Routes["/broken"] = Web.Bytes("not packed at all"u8.ToArray(), "text/plain", "gzip");

        Assert.Equal(HttpGuardFailure.Unreachable, (await FailureAsync("http://a.test/broken")).Failure);
    }

    [Fact]
    public async Task The_deadline_covers_the_whole_body()
    {
        var (clock, begun) = (new TestClock(), new TaskCompletionSource());
        _web.Routes["/slow"] = async context =>
        {
            await context.Response.WriteAsync("The start");
            await context.Response.Body.FlushAsync();
            begun.SetResult();
            await Task.Delay(Timeout.Infinite, context.RequestAborted);
        };

        var failure = FailureAsync("http://a.test/slow", _web.Options with { TimeProvider = clock });
        await begun.Task.Soon();
        await clock.PassAsync(TimeSpan.FromSeconds(15));

        Assert.Equal(HttpGuardFailure.TimedOut, (await failure).Failure);
    }

    private static CompressionLevel Level => CompressionLevel.Optimal;

    private async Task<string> GetAsync(string address, HttpGuardOptions? options = null)
    {
        using var http = new GuardedHttpClient(options ?? _web.Options);
        return await http.GetStringAsync(address).Soon();
    }

    private Task<GuardedHttpException> FailureAsync(string address, HttpGuardOptions? options = null) =>
        Assert.ThrowsAsync<GuardedHttpException>(() => GetAsync(address, options));
}
