namespace LiveServer.Tests.Core;

public class PartQueueTests
{
    private readonly PartQueue _queue = new(new() { MaxParts = 3, MaxBytes = 1000 });

    [Fact]
    public async Task Text_waits_for_room()
    {
        Fill("a", "b", "c");

        var writing = _queue.WriteAsync("d").AsTask();
        Assert.False(writing.IsCompleted);
        await _queue.ReadAsync();
        await writing.Soon();

        Assert.Equal(["b", "c", "d"], (await DrainAsync()).Texts());
    }

    [Fact]
    public void Bytes_count_towards_the_limit()
    {
        Fill(ProcessorPart.FromBytes(new byte[2000], "audio/pcm"));

        Assert.False(_queue.TryWrite("a"));
    }

    [Fact]
    public async Task Live_video_drops_its_oldest_frames()
    {
        Fill(["a", .. Enumerable.Range(1, 100).Select(Frame)]);

        Assert.Equal(["a", Frame(99), Frame(100)], await DrainAsync());
    }

    [Fact]
    public async Task Control_never_waits_behind_media_but_its_reserve_is_bounded()
    {
        Fill("a", "b", "c", StateParts.AudioStreamEnd, StateParts.AudioStreamEnd, StateParts.AudioStreamEnd);

        Assert.False(_queue.TryWrite(StateParts.AudioStreamEnd));
        Assert.Equal(6, (await DrainAsync()).Count);
    }

    [Fact]
    public async Task An_interruption_discards_the_queued_reply_and_nothing_else()
    {
        var (said, call) = (ProcessorPart.FromText("wait", Roles.User), ProcessorPart.FromFunctionCall(new("1", "f", Metadata.Empty)));
        Fill(ProcessorPart.FromText("old", Roles.Model), said, call, StateParts.GenerationComplete, StateParts.Interrupted);

        Assert.Equal([said, call, StateParts.Interrupted], await DrainAsync());
    }

    private static ProcessorPart Frame(int number) =>
        ProcessorPart.FromBytes([(byte)number], "image/jpeg") with { Substream = Substreams.Realtime };

    private void Fill(params ProcessorPart[] parts) => Assert.All(parts, part => Assert.True(_queue.TryWrite(part)));

    private Task<List<ProcessorPart>> DrainAsync()
    {
        _queue.Complete();
        return _queue.ReadAllAsync().AllAsync();
    }
}
