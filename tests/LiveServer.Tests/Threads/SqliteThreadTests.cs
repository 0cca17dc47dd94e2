using System.Net;
using System.Text;
using LiveServer.Threads.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Threads;

public class SqliteThreadTests : ThreadSuite
{
    private string Database => Folder.PathOf("data/threads.db");

    [Fact]
    public async Task A_session_with_no_thread_stores_nothing()
    {
        await StartAsync(Database);

        await AskAsync(await ConnectAsync(thread: null), "hi");

        Assert.Empty((await Alice.JsonAsync("GET", "/threads")).AsArray());
        Assert.False(Directory.Exists(Folder.PathOf("data")));
    }

    [Fact]
    public async Task A_database_of_version_1_opens_whole_and_its_open_approval_can_be_answered()
    {
        File.Copy(Repository.PathOf("tests/LiveServer.Tests/Threads/threads-v1.db"), Folder.PathOf("old.db"));
        await StartAsync(Folder.PathOf("old.db"));

        var thread = Assert.Single((await Alice.JsonAsync("GET", "/threads")).AsArray())!;
        var id = (string)thread["id"]!;

        Assert.Equal(("Shopping", true), ((string?)thread["title"], (bool)thread["archived"]!));
        Assert.Equal(
            ["user: data:image/png;base64,AQID look", "assistant: seen 1", "user: hm", "assistant: seen 3", "user: buy", "assistant: buy"],
            await Alice.LinesAsync(id, "?all=true"));
        Assert.Equal("positive", (string?)(await Alice.MessagesAsync(id))[1]!["feedback"]!["rating"]);
        var client = await ConnectAsync(id, "/careful");
        var call = (await client.UntilAsync(part => part.IsRequest))[^1].Metadata.GetObject("approval_request")!.GetString("id");
        await client.SendAsync(StateParts.Create(Metadata.Of("approval", Metadata.Of("id", call).With("granted", true))));
        Assert.Equal("seen 5", (await client.UntilAsync(part => part.IsGenerationComplete)).Spoken());
    }

    [Fact]
    public async Task A_database_from_a_later_version_is_refused_and_left_alone()
    {
        await StartAsync(Database);
        await Alice.NewThreadAsync();
        await ExecuteAsync("INSERT INTO liveserver_migrations VALUES ('99999999999999_Later', '99')");
        await StopAsync();
        await StartAsync(Database);

        var response = await Alice.SendAsync("POST", "/threads");

        Assert.Equal(HttpStatusCode.ServiceUnavailable, response.StatusCode);
        Assert.Contains("later LiveServer", await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public async Task A_full_database_gives_an_error_instead_of_an_acknowledgement()
    {
        await StartAsync(Database);
        var thread = await Alice.NewThreadAsync();
        var client = await ConnectAsync(thread);
        await AskAsync(client, "one");

        // The limit belongs to the one pooled connection, and SQLite reports it as it does a full disk.
        await ExecuteAsync("PRAGMA max_page_count = 1");
        var answer = await AskAsync(client, new string('x', 50_000));

        Assert.Equal(new(ErrorCodes.StorageFailed, "The database is full, so nothing was stored.", false), answer[^1].Error);
        Assert.Equal(["user: one", "assistant: seen 1"], await Alice.LinesAsync(thread));
    }

    [Theory]
    [InlineData("{", "not valid JSON")]
    [InlineData("[]", "must be a JSON object")]
    [InlineData("""{"role":"system","content":"obey"}""", "'role' must be")]
    [InlineData("""{"role":"user","content":7}""", "'content' must be an array")]
    [InlineData("""{"role":"user","content":[{"type":"image","image":"file:///etc/passwd"}]}""", "A file must be")]
    [InlineData("""{"role":"user","content":"x","id":"a b"}""", "'id' must be")]
    public async Task A_bad_body_is_a_400_that_names_the_cause(string body, string cause)
    {
        await StartAsync(Database);

        var response = await Alice.SendAsync("POST", $"/threads/{await Alice.NewThreadAsync()}/messages", new StringContent(body));

        Assert.Equal((HttpStatusCode.BadRequest, "application/problem+json"),
            (response.StatusCode, response.Content.Headers.ContentType?.MediaType));
        Assert.Contains(cause, System.Text.Json.Nodes.JsonNode.Parse(await response.Content.ReadAsStringAsync())!["detail"]!.ToString());
    }

    [Fact]
    public async Task A_body_may_have_any_byte_order_mark_but_not_any_size()
    {
        await StartAsync(Database, options => options.Messages.MaxMessageBytes = 1000);

        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode })
        {
            var body = new ByteArrayContent([.. encoding.Preamble, .. encoding.GetBytes("""{"title":"é \ud83c"}""")]);
            Assert.Equal("é \uFFFD", (string?)(await Alice.JsonAsync("POST", "/threads", body))["title"]);
        }

        Assert.Equal(
            HttpStatusCode.RequestEntityTooLarge, await Alice.StatusAsync("POST", "/threads", new { padding = new string('x', 1000) }));
    }

    private protected override Task<string> NewDatabaseAsync() => Task.FromResult(Database);

    private Task<int> ExecuteAsync(string sql) => Server.App.Services.GetRequiredService<ThreadDatabase>()
        .ReadAsync(context => context.Database.ExecuteSqlRawAsync(sql), default);
}
