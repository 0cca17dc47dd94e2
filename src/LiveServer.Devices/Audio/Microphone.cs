using System.Buffers;
using System.Runtime.CompilerServices;
using LiveServer.Audio;

namespace LiveServer.Devices;

/// <summary>Settings for a <see cref="Microphone"/>.</summary>
public sealed record MicrophoneOptions
{
    /// <summary>A number or a name from <see cref="DeviceList"/>, or part of a name. Null follows the system's default.</summary>
    public string? Device { get; init; }

    /// <summary>The format of the parts. The default is 16 kHz mono PCM.</summary>
    public AudioFormat Format { get; init; } = AudioFormat.Listening;

    /// <summary>
    /// Whether to silence what a <see cref="Speaker"/> in this process plays, so that an agent does not interrupt itself.
    /// It is on by default. Turn it off for headphones, or a device that cancels echo itself.
    /// </summary>
    public bool SuppressEcho { get; init; } = true;
}

/// <summary>Adds what a microphone hears to its input, about 20 ms at a time, as the user's realtime audio.</summary>
/// <remarks>A run fails with <see cref="DeviceException"/> if the device is missing or stops.</remarks>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class Microphone(MicrophoneOptions? options = null) : Source
{
    private static readonly AudioFormat Captured = new(AudioPort.SampleRate);

    private readonly MicrophoneOptions _options = options ?? new();
    private volatile bool _muted;
    private volatile float _level;

    /// <summary>
    /// Whether nothing is sent. Muting sends <c>audio_stream_end</c>, which ends the user's turn, so this is also
    /// push-to-talk. It can be set from any thread.
    /// </summary>
    public bool IsMuted { get => _muted; set => _muted = value; }

    /// <summary>The root mean square of the latest sound, from 0 to 1, before muting and echo suppression.</summary>
    public float Level => _level;

    /// <summary>Opens the device and closes it again.</summary>
    /// <returns>Its name.</returns>
    /// <exception cref="DeviceException">It cannot be used.</exception>
    public Task<string> ProbeAsync(CancellationToken cancellationToken = default) =>
        AudioPort.ProbeAsync(AudioDirection.Capture, _options.Device, cancellationToken);

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> GenerateAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var room = new Room();
        await using var thread = await AudioPort.OpenAsync(AudioDirection.Capture, _options.Device, cancellationToken);
        var (port, gate, resampler) = (thread.Device, new EchoGate(), new AudioDecoder(_options.Format.SampleRate));
        var frame = new float[(int)(AudioPort.SampleRate * EchoGate.FrameTime.TotalSeconds)];
        var gated = new ArrayBufferWriter<float>();
        var sending = false;
        while (true)
        {
            await port.PollAsync(cancellationToken);

            // Frames that arrive in a burst may each hold the echo of anything that was played meanwhile.
            var played = port.Samples.Count >= frame.Length && _options.SuppressEcho ? room.TakeLoudest() : 0;
            for (var frames = port.Samples.Count / frame.Length; frames > 0; frames--)
            {
                port.Samples.Read(frame);
                _level = EchoGate.LevelOf(frame);
                gated.ResetWrittenCount();
                gate.Process(frame, played, gated);
                var part = _options.Format.Encode(resampler.Decode(Captured.Encode(gated.WrittenSpan)));
                if (!_muted && !part.Data.IsEmpty)
                {
                    sending = true;
                    yield return part with { Role = Roles.User, Substream = Substreams.Realtime };
                }
            }

            if (_muted && sending)
            {
                sending = false;
                yield return StateParts.AudioStreamEnd;
            }
        }
    }
}
