using LiveServer.Agents.Voice;

namespace LiveServer.Tests.Agents;

public class SentenceSplitterTests
{
    [Theory]
    [InlineData("Pay 1.05 by 2030. |Thanks.")]
    [InlineData("Ask Dr. J. Watson, e.g. today! |Will you? |\"Yes.\" |Good")]
    [InlineData("1. Eggs\n|2. Milk")]
    [InlineData("你好。|再见。")]
    public async Task Text_is_cut_at_the_same_places_however_it_arrives(string marked)
    {
        var text = marked.Replace("|", "", StringComparison.Ordinal).ToCharArray();

        foreach (var longest in new[] { 1, 5, 1000 })
        {
            Assert.Equal(marked.Split('|'), await SplitAsync(new Random(1).Cut(text, longest).Select(piece => new string(piece))));
        }
    }

    [Fact]
    public async Task Text_with_no_punctuation_is_cut_at_a_space()
    {
        var text = string.Concat(Enumerable.Repeat("and on ", 200));

        var pieces = await SplitAsync([text]);

        Assert.Equal(text, string.Concat(pieces));
        Assert.All(pieces, piece => Assert.Matches("^.{1,399} $", piece));
    }

    private static async Task<string[]> SplitAsync(IEnumerable<string> pieces) =>
        (await new SentenceSplitter().RunAsync(Streams.Of(pieces.Select(piece => ProcessorPart.FromText(piece, Roles.Model)))).AllAsync())
            .Texts();
}
