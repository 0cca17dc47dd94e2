using System.Text;
using LiveServer.Cli;
using LiveServer.Cli.Catalog;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Cli;

public sealed class AgentFileTests : IDisposable
{
    private const string Intents = "agents:\n  a:\n    model: intents\n    intents:\n      x:\n";

    private readonly Scratch _scratch = new();

    [Theory]
    [InlineData("", ":1: The key 'agents' is missing")]
    [InlineData("agents:\n  a:\n    description: x\n", ":2: agents.a: The key 'model' is missing")]
    [InlineData("agents:\n  a:\n    model: magic\n", ":3: agents.a.model: 'magic'")]
    [InlineData("agents:\n  a/b:\n    model: echo\n", ":2: agents.a/b: An agent's name")]
    [InlineData("agents:\n  a:\n\tmodel: echo\n", ":3: model: This is not valid YAML")]
    [InlineData(Intents + "        say: make {drink}\n", ":6: agents.a.intents.x.say: There is no slot named 'drink'")]
    [InlineData(Intents + "        say: hi\n        reply: One {size}.\n", ":7: agents.a.intents.x.reply: The intent has no slot")]
    [InlineData(Intents + "        say:\n          - hi\n          - a zorblax\n", ":8: agents.a.intents.x.say: No pronunciation")]
    public async Task A_mistake_is_reported_with_its_place(string yaml, string expected) =>
        Assert.Contains(expected, (await Assert.ThrowsAsync<UsageException>(() => LoadAsync(_scratch.Write("a.yaml", yaml)))).Message);

    [Theory]
    [InlineData("utf-8", false, "\n")]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16BE", false, "\n")]
    public async Task A_file_works_however_it_was_saved(string encodingName, bool mark, string newLine)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        var yaml = Intents + "        say: a zorblax\n        reply: Voilà.\n    pronunciations: { zorblax: Z AO R B L AE K S }\n";
        await File.WriteAllBytesAsync(
            _scratch.PathOf("a.yaml"), [.. mark ? encoding.Preamble : [], .. encoding.GetBytes(yaml.ReplaceLineEndings(newLine))]);
        await using var catalog = await LoadAsync(_scratch.PathOf("a.yaml"));
        await using var call = new Call(catalog.Find("a").Factory(new() { Services = new ServiceCollection().BuildServiceProvider() }));

        Assert.Equal("Voilà.", (await call.AskAsync("a zorblax")).Spoken());
    }

    public void Dispose() => _scratch.Dispose();

    private Task<AgentCatalog> LoadAsync(string path) =>
        AgentCatalog.LoadAsync(new(path, [], _scratch.Folder), default);
}
