using System.Collections.Concurrent;
using LiveServer.Agents;
using LiveServer.Agents.Voice;
using LiveServer.Speech.Flite;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Speech;

public class SpeakableTextTests
{
    [Theory]
    [InlineData("## A **bold**, _slanted_ and `coded` ~~word~~", "A bold, slanted and coded word")]
    [InlineData("- [x] Buy *2* eggs\n> Said *Ann*", "Buy 2 eggs|Said Ann")]
    [InlineData("Read all of [the guide, part 2](https://a.example/x_(y)) now.", "Read all of the guide, part 2 now.")]
    [InlineData("See https://www.example.com/a/b?c=d#e.", "See example.com.")]
    [InlineData("Done 🎉👍🏽 and 👨‍👩‍👧 ❤️ too", "Done and too")]
    [InlineData("| Tea | 2 |\n|---|---|\n| Jam | 3 |", "Tea, 2|Jam, 3")]
    [InlineData("Run:\n```sh\nrm a. b\n```\nThen wait.", "Run:|Then wait.")]
    [InlineData("Run ```\nrm a. b\n```\nThen wait.", "Run|Then wait.")]
    [InlineData("C# has max_size = 2 * 3*4 < -5", "C# has max size = 2 * 3*4 < -5")]
    [InlineData("Ça coûte 5 €. 你好。", "Ça coûte 5 €.|你好。")]
    [InlineData("Well, if you ask me, yes, it is. And if you ask her, no.", "Well, if you ask me,|yes, it is.|And if you ask her, no.")]
    public async Task The_voice_gets_words_and_the_client_gets_the_text(string reply, string said)
    {
        var voice = new Listener();

        var output = await AskAsync(reply, new() { Synthesizer = voice });

        Assert.Equal((said, reply), (string.Join('|', voice.Texts), output.Spoken()));
        Assert.All(output.Where(part => part.IsSpoken), part => Assert.Empty(part.Metadata));
    }

    [Fact]
    public async Task A_voice_that_needs_whole_lines_gets_them()
    {
        var voice = new Listener { NeedsWholeLines = true };

        await AskAsync("Ann: If you ask me, yes. It is.\nBob: No. Never.", new() { Synthesizer = voice });

        Assert.Equal(["Ann: If you ask me, yes. It is.", "Bob: No. Never."], voice.Texts);
    }

    [Fact]
    public async Task Text_on_another_substream_is_not_spoken()
    {
        var voice = new Listener();
        var aside = PartProcessor.Map(part => part with { Substream = "notes" }, match: part => part.Text == "#");

        var output = await AskAsync("Go o#n.", new() { Synthesizer = voice, After = aside });

        Assert.Equal(["Go on."], voice.Texts);
        Assert.Equal("#", Assert.Single(output, part => part.Substream == "notes").Text);
    }

    [Fact]
    public async Task The_first_clause_is_spoken_while_the_model_is_still_in_its_sentence()
    {
        await using var call = new Call(new SentenceSplitter { Cut = TextCut.FirstClause } + new TextToSpeech(new SteadyVoice()));

        call.Send(ProcessorPart.FromText("As far as I know, the", Roles.Model));

        Assert.Equal("As far as I know, ", (await call.UntilAsync(part => part.IsAudio)).Spoken());
    }

    [Theory]
    [InlineData("€1 or £2.50 million", "1 euro or 2.50 million pounds")]
    [InlineData("It is -5°C at 30 km/h", "It is minus 5 degrees Celsius at 30 kilometers an hour")]
    [InlineData("2 × 3 = 6, on 2030-03-05", "2 times 3 equals 6, on March 5, 2030")]
    [InlineData("ann@example.com, e.g. 3–5 well-known", "ann at example dot com, e.g. 3 to 5 well-known")]
    public void Figures_and_signs_are_written_out_for_the_offline_voice(string text, string read) =>
        Assert.Equal(read, EnglishReading.Of(text));

    private static Task<List<ProcessorPart>> AskAsync(string reply, VoiceAgentOptions options) =>
        new VoiceAgent(new ScriptedModel(_ => reply.EnumerateRunes().Select(rune => new TextContent(rune.ToString()))), options)
            .RunAsync(Streams.Of("go")).AllAsync();

    private sealed class Listener : ISpeechSynthesizer
    {
        public ConcurrentQueue<string> Texts { get; } = [];

        public bool NeedsWholeLines { get; init; }

        public IAsyncEnumerable<ProcessorPart> SynthesizeAsync(string text, CancellationToken cancellationToken)
        {
            Texts.Enqueue(text);
            return AsyncEnumerable.Empty<ProcessorPart>();
        }
    }
}
