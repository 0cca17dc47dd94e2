using System.Buffers;
using System.Text;
using System.Text.Json;
using LiveServer.Protocol;

namespace LiveServer.Tests.Protocol;

public class EnvelopeTests
{
    private static readonly ProcessorPart[] EveryKind =
    [
        ProcessorPart.FromText("héllo \"😀\"\n", Roles.Model) with { ExtraFields = Metadata.Of("thought", true) },
        ProcessorPart.FromBytes([251, 255, 0, 7], "audio/pcm;rate=8000") with { Substream = Substreams.Realtime },
        ProcessorPart.FromFile(new("gs://bucket/a.pdf"), "application/pdf").WithMetadata("page", 3),
        ProcessorPart.FromFunctionCall(new("7", "f", Metadata.Of("x", 1.5))).WithMetadata("id", "7"),
        ProcessorPart.FromFunctionResponse(new("7", "f", Metadata.Of("y", "z"))) with
        {
            ContentFields = Metadata.Of("will_continue", true),
        },
        StateParts.Error("a_code", "A message."),
        ControlMessages.HealthCheck,
    ];

    [Fact]
    public void Every_kind_of_part_survives_a_round_trip() => Assert.All(EveryKind, part => Assert.Equal(part, Read(Write(part))));

    [Fact]
    public void Every_kind_of_part_is_written_as_the_schema_says() =>
        Assert.All(EveryKind, part => Assert.True(Schemas.Envelope.Evaluate(JsonElement.Parse(Write(part))).IsValid));

    [Theory]
    [InlineData("""{"part":{"text":"a"},"role":"","substream_name":"","mimetype":"text/plain"}""")]
    [InlineData("""{"part":{},"role":"","substream_name":"","mimetype":"text/plain","metadata":{}}""")]
    [InlineData("""{"part":{"text":""},"role":"","substream_name":"","mimetype":"a/b","metadata":{"error":{"code":"Bad"}}}""")]
    public void The_schema_refuses_what_a_server_must_not_send(string message) =>
        Assert.False(Schemas.Envelope.Evaluate(JsonElement.Parse(message)).IsValid);

    [Fact]
    public void Text_is_written_with_all_five_keys() => Assert.Equal(
        """{"part":{"text":"hi"},"role":"model","substream_name":"","mimetype":"text/plain","metadata":{}}""",
        Encoding.UTF8.GetString(Write(ProcessorPart.FromText("hi", Roles.Model))));

    [Fact]
    public void Reading_media_allocates_its_bytes_and_no_string()
    {
        var message = new ReadOnlySequence<byte>(Write(ProcessorPart.FromBytes(new byte[60_000], "audio/pcm")));
        var reader = new EnvelopeReader();
        reader.Read(message);

        var before = GC.GetAllocatedBytesForCurrentThread();
        reader.Read(message);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 60_000, 61_000);
    }

    [Fact]
    public Task A_damaged_message_is_read_or_refused_and_never_crashes_the_reader() => Seeds.ForEachAsync(20_000, random =>
    {
        var message = Write(EveryKind[random.Next(EveryKind.Length)]).ToList();
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = random.Next(message.Count);
            message.RemoveRange(at, Math.Min(random.Next(3), message.Count - at));
            message.InsertRange(
                at, Encoding.UTF8.GetBytes(random.GetItems(["\"", "{", "}", "\\ud83d", "\\", "null", ",", "=", "[", ""], 1)[0]));
        }

        var failure = Record.Exception(() => Write(ClientMessage.Interpret(Read([.. message])).Part));
        Assert.True(failure is null or EnvelopeException, failure?.ToString());
        return Task.CompletedTask;
    });

    private static ProcessorPart Read(byte[] message) => new EnvelopeReader().Read(new(message));

    private static byte[] Write(ProcessorPart part)
    {
        var output = new ArrayBufferWriter<byte>();
        EnvelopeWriter.Write(part, output);
        return output.WrittenSpan.ToArray();
    }
}
