using System.Buffers;
using System.Text;
using LiveServer.Agents.Intents;
using LiveServer.Protocol;
using NAudio.Wave;

namespace LiveServer.Tests.Core;

/// <summary>Each parser, on seeded mutations of good input, either succeeds or fails with its own exception.</summary>
[Trait("Category", Soak.Trait)]
public class FuzzTests
{
    private static readonly byte[][] Tokens =
    [
        [0], [0xff], [0xc3], [0xff, 0xff, 0xff, 0xff], [0xff, 0xff, 0xff, 0x7f], [0, 0, 0, 0x80], [0, 0, 0, 0], [0xef, 0xbb, 0xbf],
        .. """{ } [ ] ( ) < > | ; : , = " \ \u \ud83d \udc00 \u0000 null true 1e999 -1 99999999999999999999 data: ;base64, "text": "seq": "part":{ rate= fmt data LIST :number"""
            .Split(' ').Select(Encoding.UTF8.GetBytes),
    ];

    [Fact]
    public void Envelopes_that_are_read_survive_a_round_trip()
    {
        string[] good =
        [
            """{"seq":1,"part":{"text":"hi \u00e9","thought":true},"role":"user","substreamName":"x","metadata":{"turn_complete":true,"a":[1,{"b":null}]}}""",
            """{"part":{"inline_data":{"data":"data:audio/pcm;rate=8000;base64,AAEC-_w=","mime_type":"audio/L16; rate=16000"}},"mimetype":"audio/pcm"}""",
            """{"part":{"function_response":{"id":"1","name":"f","response":{"r":"\ud83d\ude00"}}},"metadata":{"error":{"code":"x"},"ack":3}}""",
            """{"part":{"file_data":{"file_uri":"gs://a"}},"metadata":{"playback":{"position_ms":12}}}""",
            "\0\0\0\u0032" + """{"part":{"inline_data":{"mime_type":"image/png"}}}bytes""",
        ];
        Fuzz<EnvelopeException>(good.Select(Encoding.UTF8.GetBytes), bytes =>
        {
            var part = bytes is [0, ..] ? new EnvelopeReader().ReadBinary(new(bytes)) : new EnvelopeReader().Read(new(bytes));
            _ = (ClientMessage.Interpret(part), part.Error, part.PlaybackPosition, part.ToString());
            var written = new ArrayBufferWriter<byte>();
            EnvelopeWriter.Write(part, written);
            var again = new EnvelopeReader().Read(new(written.WrittenMemory));
            Assert.Equal((part.Kind, part.Text, part.Role), (again.Kind, again.Text, again.Role));
            Assert.Equal(part.Data.Span, again.Data.Span);
        });
    }

    [Fact]
    public void Media_types_that_are_read_mean_the_same_when_written()
    {
        string[] good = ["audio/pcm;rate=16000;channels=2", " Audio/L16 ; RATE = \"44100\" ", "video/webm; codecs=\"vp8,opus\""];
        Fuzz<FormatException>(good.Select(Encoding.UTF8.GetBytes), bytes =>
        {
            var type = MediaType.Parse(Encoding.UTF8.GetString(bytes));
            Assert.Equal(type, MediaType.Parse(type.ToString()));
            Assert.InRange(AudioFormat.TryParse(type, out var format) ? format.SampleRate : 4000, 4000, 384_000);
        });
    }

    [Fact]
    public void WAV_files_that_are_read_give_finite_samples()
    {
        WaveFormat[] formats =
        [
            new(8000, 16, 2), new(16_000, 24, 1), WaveFormat.CreateIeeeFloatWaveFormat(16_000, 1), WaveFormat.CreateMuLawFormat(8000, 1),
            new WaveFormatExtensible(16_000, 32, 2),
        ];
        Fuzz<ProcessorException>(formats.Select(Wav), scale: 10, read: bytes =>
        {
            var decoder = new AudioDecoder(16_000);
            foreach (var chunk in bytes.Chunk(1 + (bytes.Length % 97)))
            {
                Assert.DoesNotContain(
                    decoder.Decode(ProcessorPart.FromBytes(chunk, "audio/wav")).ToArray(), sample => !float.IsFinite(sample));
            }

            decoder.Flush();
        });

        static byte[] Wav(WaveFormat format)
        {
            var file = new MemoryStream();
            using (var writer = new WaveFileWriter(file, format))
            {
                writer.Write(Enumerable.Range(0, 48).Select(n => (byte)(n * 37)).ToArray());
            }

            return file.ToArray();
        }
    }

    [Fact]
    public void Templates_that_are_read_can_be_matched()
    {
        string[] good = ["<turn> ({state}; the [big | small] light)", "dim [it] to {level:number} percent", "(a | b (c; d)) [e]"];
        Fuzz<TemplateException>(good.Select(Encoding.UTF8.GetBytes), scale: 10, read: bytes =>
        {
            var text = Encoding.UTF8.GetString(bytes);
            var matcher = new IntentMatcher(new()
            {
                Rules = new Dictionary<string, string> { ["turn"] = "turn | switch" },
                Slots = new Dictionary<string, IReadOnlyList<SlotValue>> { ["state"] = ["on", "off"] },
                Intents = [new("it", [text], [])],
            });
            Assert.Null(matcher.Match("words that no template has"));
            matcher.Match(text);
        });
    }

    private static void Fuzz<TRefusal>(IEnumerable<byte[]> good, Action<byte[]> read, int scale = 1)
        where TRefusal : Exception
    {
        var (random, corpus, refused) = (new Random(1), good.ToList(), 0);
        corpus.ForEach(read);
        var (seeds, rounds) = (corpus.Count, Soak.Rounds(quick: 10_000, full: 1_000_000) / scale);
        for (var round = 0; round < rounds; round++)
        {
            var input = Mutate(corpus[random.Next(random.Next(2) == 0 ? seeds : corpus.Count)], random);
            var failure = Record.Exception(() => read(input));
            Assert.True(failure is null or TRefusal, $"{Convert.ToHexString(input)}: {failure}");
            refused += failure is null ? 0 : 1;

            // What was accepted is mutated further, which reaches deeper than one step from good input.
            corpus.AddRange(failure is null && input.Length < 1000 && corpus.Count < 10_000 ? [input] : []);
        }

        Assert.InRange(refused, rounds / 50, rounds - (rounds / 50));
    }

    private static byte[] Mutate(byte[] input, Random random)
    {
        var at = random.Next(input.Length + 1);
        var end = Math.Min(input.Length, at + random.Next(9));
        var token = Tokens[random.Next(Tokens.Length)];
        byte[] mutated = random.Next(5) switch
        {
            0 => [.. input[..at], .. input[end..]],
            1 => [.. input[..end], .. input[at..]],
            2 => [.. input[..at], .. token, .. input[at..]],
            3 => [.. input[..at], .. token, .. input.Skip(at + token.Length)],
            _ => [.. input[..at], (byte)random.Next(256), .. input.Skip(at + 1)],
        };
        return random.Next(3) == 0 ? Mutate(mutated, random) : mutated;
    }
}
