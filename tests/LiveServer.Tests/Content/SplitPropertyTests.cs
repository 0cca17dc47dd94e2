using System.Text.RegularExpressions;
using LiveServer.Content;

namespace LiveServer.Tests.Content;

public partial class SplitPropertyTests
{
    // Whole constructs, so that many texts have one, and their fragments, so that many are broken.
    private static readonly string[] Pieces =
    [
        "\n!!a:note\nhello\n!!end\n", "\n!!start\n---\nid: b\nblock_type: note\n---\nbody\n!!end\n", "\n```note\n---\nk: 1\n---\nx\n```\n",
        "{\"n\": 1}", "{\"n\": \"x}\\\"\"}", "\n```json\n{\"n\": \"2\"}\n```\n", "\n[1, 2]\n", "[laughs]", " http://a.test/page ",
        "!!", "!!end", "!!start", "a:b", "---", "```", "~~~", "json", "{", "}", "[", "]", "\"", "\\", ":", ",", "\n", "\n", "\n", "\r\n",
        " ", "  ", "\t", "word", "1", "é", "😀", "\uFEFF", "http://", "(", ")",
    ];

    private static readonly JsonContract Contract =
        JsonContract.FromSchema("""{"type": "object", "required": ["n"], "properties": {"n": {"type": "integer"}}}""");

    private static readonly Dictionary<string, (Processor Processor, string Sign)> Subjects = new()
    {
        ["validator"] = (new JsonValidator(Contract), "validated_data"),
        ["validator with a small limit"] = (new JsonValidator(Contract, new() { MaxLength = 10 }), "too_long"),
        ["blocks"] = (new BlockExtractor(), "extracted"),
        ["blocks with a small limit"] = (new BlockExtractor(new() { MaxBlockSize = 10 }), "too_large"),
        ["matcher"] = (new PatternMatcher(Bracketed()), "groups"),
        ["remover"] = (new PatternMatcher(Bracketed()) { Remove = true, StartsWith = '[' }, "groups"),
        ["matcher across lines"] = (new PatternMatcher(Bracketed()) { Remove = true, AcrossLines = true }, "groups"),
        ["template"] = (new TextTemplate("<{{ text | size }}:{{ text }}>"), "<"),
        ["surroundings"] = (new Preamble("first") + new Suffix("last") + new TextBuffer { MaxLength = 16 }, "last"),
        ["chain"] = (new BlockExtractor() + new PatternMatcher(Bracketed()), "extracted"),
    };

    public static TheoryData<string> Names { get; } = [.. Subjects.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task The_result_is_the_same_however_the_text_is_split(string name)
    {
        var ((processor, sign), telling) = (Subjects[name], 0);
        await Seeds.ForEachAsync(300, async random =>
        {
            var text = TextOf(random);
            var whole = (await processor.OnReplyAsync(text)).Outline();
            Assert.Equal(whole, (await processor.OnReplyAsync(Split(random, text, 1))).Outline());
            Assert.Equal(whole, (await processor.OnReplyAsync(Split(random, text, 12))).Outline());
            telling += whole.Contains(sign, StringComparison.Ordinal) ? 1 : 0;
        });

        Assert.InRange(telling, 50, 300);
    }

    [Fact]
    public async Task The_same_pages_are_fetched_however_the_text_is_split()
    {
        await using var web = await Web.StartAsync();
        using var fetcher = new UrlFetcher(web.Options);
        var fetched = 0;
        await Seeds.ForEachAsync(100, async random =>
        {
            var text = TextOf(random);
            var whole = await fetcher.OnReplyAsync(text);
            Assert.Equal(whole.Outline(), (await fetcher.OnReplyAsync(Split(random, text, 5))).Outline());
            fetched += whole.Values("fetch_status").Count(status => status == "success");
        });

        Assert.InRange(fetched, 20, 1000);
    }

    [Fact]
    public Task Every_block_opens_once_and_ends_once_and_text_without_one_is_untouched() => Seeds.ForEachAsync(1000, async random =>
    {
        var text = TextOf(random);

        var output = await new BlockExtractor().OnReplyAsync(text);

        var events = string.Concat(output.Values("block_event").Select(name => name[0]));
        Assert.Matches("^(od*[er])*$", events);
        Assert.True(events.Length > 0 || output.Spoken() == text);
    });

    [Fact]
    public Task The_validator_changes_nothing_but_the_values_that_it_reports() => Seeds.ForEachAsync(1000, async random =>
    {
        var text = TextOf(random);

        var output = (await new JsonValidator(Contract).OnReplyAsync(text)).Where(part => !part.IsReserved);

        var rest = output.Select(part => part.Metadata.ContainsKey("validation_status") ? ".*" : Regex.Escape(part.Text));
        Assert.Matches(new Regex($@"\A{string.Concat(rest)}\z", RegexOptions.Singleline), text);
    });

    private static string TextOf(Random random) => string.Concat(random.GetItems(Pieces, random.Next(1, 40)));

    private static IEnumerable<string> Split(Random random, string text, int longest) =>
        random.Cut(text.ToCharArray(), longest).Select(piece => new string(piece));

    [GeneratedRegex(@"\[(?<inside>[^\]]+)\]")]
    private static partial Regex Bracketed();
}
