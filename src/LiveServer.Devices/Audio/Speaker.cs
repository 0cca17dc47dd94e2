using LiveServer.Audio;

namespace LiveServer.Devices;

/// <summary>Settings for a <see cref="Speaker"/>.</summary>
public sealed record SpeakerOptions
{
    /// <summary>A number or a name from <see cref="DeviceList"/>, or part of a name. Null follows the system's default.</summary>
    public string? Device { get; init; }
}

/// <summary>
/// Plays audio of any accepted format, and passes the other parts on as their place in the audio is reached. An
/// interruption silences it at once.
/// </summary>
/// <remarks>A run fails with <see cref="DeviceException"/> if the device is missing or stops.</remarks>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class Speaker(SpeakerOptions? options = null) : Processor
{
    // What the driver still holds when the last sample has left the ring.
    private static readonly TimeSpan DriverLatency = TimeSpan.FromMilliseconds(200);

    // A live model sends a reply faster than it plays. The pacer reads ahead, and so finds an interruption behind it.
    private static readonly Processor Prepare = new AudioConverter(new(AudioPort.SampleRate)) + new AudioPacer();

    private readonly SpeakerOptions _options = options ?? new();

    /// <inheritdoc cref="Microphone.ProbeAsync"/>
    public Task<string> ProbeAsync(CancellationToken cancellationToken = default) =>
        AudioPort.ProbeAsync(AudioDirection.Playback, _options.Device, cancellationToken);

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => Streams.Produce((output, tasks) => PlayAsync(input, output, tasks), cancellationToken);

    private static async Task UntilAsync(Func<bool> isDone, CancellationToken cancellationToken)
    {
        while (!isDone())
        {
            await Task.Delay(EchoGate.FrameTime, TimeProvider.System, cancellationToken);
        }
    }

    private async Task PlayAsync(IAsyncEnumerable<ProcessorPart> input, PartQueue output, TaskScope tasks)
    {
        await using var thread = await AudioPort.OpenAsync(AudioDirection.Playback, _options.Device, tasks.Token);
        var (ring, decoder) = (thread.Device.Samples, new AudioDecoder(AudioPort.SampleRate));
        _ = tasks.Start(async token =>
        {
            while (true)
            {
                await thread.Device.PollAsync(token);
            }
        });

        await foreach (var part in Prepare.RunAsync(input, tasks.Token))
        {
            if (part.IsInterruption)
            {
                ring.Flush();
            }

            if (part.IsAudio)
            {
                await UntilAsync(() => ring.Count < AudioPort.SampleRate, tasks.Token);
                ring.Write(decoder.Decode(part));
            }
            else
            {
                await output.WriteAsync(part, tasks.Token);
            }
        }

        await UntilAsync(() => ring.Count == 0, tasks.Token);
        await Task.Delay(DriverLatency, TimeProvider.System, tasks.Token);
    }
}
