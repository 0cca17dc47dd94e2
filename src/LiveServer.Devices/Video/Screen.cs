namespace LiveServer.Devices;

/// <summary>Adds JPEG pictures of the whole screen to its input, as the user's realtime video. It needs an X11 display.</summary>
/// <remarks>A run fails with <see cref="DeviceException"/> if the display cannot be reached, or closes.</remarks>
/// <param name="display">A display such as <c>:0</c>. Null takes it from <c>DISPLAY</c>.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class Screen(string? display = null, VideoOptions? options = null) : Source
{
    private readonly VideoOptions _options = options ?? new();

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> GenerateAsync(CancellationToken cancellationToken) =>
        FrameFeed.RunAsync("screen", () => new X11Grabber(display, _options), _options, cancellationToken);
}
