namespace LiveServer.Tests.Core;

public class PartTests
{
    [Fact]
    public void A_part_keeps_its_bytes_when_the_buffer_is_reused()
    {
        byte[] buffer = [1, 2];
        var part = ProcessorPart.FromBytes(buffer, "audio/pcm");

        buffer[0] = 9;

        Assert.Equal([1, 2], part.Data.ToArray());
    }

    [Theory]
    [InlineData("audio/pcm;rate=24000;channels=2")]
    [InlineData(" Audio / PCM ; Channels = 2 ; RATE=\"24000\" ;")]
    public void Media_types_compare_without_regard_to_spelling(string spelling)
    {
        Assert.Equal(MediaType.Parse("audio/pcm;channels=2;rate=24000"), MediaType.Parse(spelling));
        Assert.Equal(spelling, MediaType.Parse(spelling).ToString());
    }

    [Theory]
    [InlineData("")]
    [InlineData("audio")]
    [InlineData("audio/")]
    [InlineData("a/b/c")]
    [InlineData("text/plain\r\nX: y")]
    public void What_is_not_a_media_type_is_refused(string text) => Assert.False(MediaType.TryParse(text, out _));

    [Fact]
    public void Content_and_its_end_of_reply_flag_are_separated()
    {
        var (content, state) = StateParts.Separate(ProcessorPart.FromText("bye", Roles.Model).WithMetadata("generation_complete", true));

        Assert.Equal(ProcessorPart.FromText("bye", Roles.Model), content);
        Assert.Equal(StateParts.GenerationComplete, state);
    }
}
