using System.Runtime.CompilerServices;

namespace LiveServer.Devices;

/// <summary>Something that has pictures. Its calls may block.</summary>
internal interface IFrameGrabber : IDisposable
{
    /// <summary>The picture as it is this long after the start, as JPEG, or null when there are no more.</summary>
    byte[]? Grab(TimeSpan elapsed);
}

/// <summary>Takes frames at a steady rate. One that is late is skipped, never caught up on, so each frame is the newest.</summary>
internal static class FrameFeed
{
    public static async IAsyncEnumerable<ProcessorPart> RunAsync(
        string name,
        Func<IFrameGrabber> open,
        VideoOptions options,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var time = options.TimeProvider;
        await using var thread = await DeviceThread<IFrameGrabber>.OpenAsync(name, open, time, cancellationToken);
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1 / options.FramesPerSecond), time);
        var started = time.GetTimestamp();
        while (await thread.CallAsync(grabber => grabber.Grab(time.GetElapsedTime(started)), cancellationToken) is { } jpeg)
        {
            yield return ProcessorPart.FromOwnedBytes(jpeg, Pictures.Jpeg, Roles.User) with { Substream = Substreams.Realtime };
            await timer.WaitForNextTickAsync(cancellationToken);
        }
    }
}
