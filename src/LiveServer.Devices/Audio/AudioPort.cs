using SoundFlow.Abstracts;
using SoundFlow.Abstracts.Devices;
using SoundFlow.Backends.MiniAudio.Devices;
using SoundFlow.Enums;
using NativeFormat = SoundFlow.Structs.AudioFormat;

namespace LiveServer.Devices;

/// <summary>A running microphone or speaker. Its callback only copies samples to or from <see cref="Samples"/>.</summary>
internal sealed class AudioPort : IDisposable
{
    /// <summary>What nearly all hardware runs at. Other rates are made by our resampler, which filters better than the driver's.</summary>
    public const int SampleRate = 48_000;

    // Counted in polls, not in time, so that a computer that wakes from sleep does not lose its devices.
    private const int MaxIdlePolls = 400;

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);
    private static readonly NativeFormat Format = new()
    {
        Format = SampleFormat.F32,
        Channels = 1,
        Layout = SoundFlow.Structs.ChannelLayout.Mono,
        SampleRate = SampleRate,
    };

    private readonly SoundSystem _system;
    private readonly string _noun;
    private volatile bool _calledBack;
    private int _idlePolls;

    private AudioPort(AudioDirection direction, string? wanted)
    {
        (_system, _noun) = (new(direction), SoundSystem.NounOf(direction));
        try
        {
            (Name, var native) = _system.Find(wanted);
            Open(direction, native).Start();
        }
        catch
        {
            _system.Dispose();
            throw;
        }
    }

    public string Name { get; }

    /// <summary>Up to ten seconds of sound. A microphone whose reader is further behind loses the newest.</summary>
    public SampleRing Samples { get; } = new(10 * SampleRate);

    public static Task<DeviceThread<AudioPort>> OpenAsync(AudioDirection direction, string? wanted, CancellationToken cancellationToken) =>
        DeviceThread<AudioPort>.OpenAsync(
            SoundSystem.NounOf(direction), () => new(direction, wanted), TimeProvider.System, cancellationToken);

    public static async Task<string> ProbeAsync(AudioDirection direction, string? wanted, CancellationToken cancellationToken)
    {
        await using var thread = await OpenAsync(direction, wanted, cancellationToken);
        return thread.Device.Name;
    }

    /// <summary>Waits for about one callback. A device that is gone raises no event: its callbacks just stop.</summary>
    public async Task PollAsync(CancellationToken cancellationToken)
    {
        await Task.Delay(PollInterval, TimeProvider.System, cancellationToken);
        (_idlePolls, _calledBack) = (_calledBack ? 0 : _idlePolls + 1, false);
        if (_idlePolls >= MaxIdlePolls)
        {
            throw new DeviceException($"The {_noun} '{Name}' stopped. Check that it is connected, and start again.");
        }
    }

    public void Dispose() => _system.Dispose();

    private AudioDevice Open(AudioDirection direction, SoundFlow.Structs.DeviceInfo? native)
    {
        var config = new MiniAudioDeviceConfig { PeriodSizeInMilliseconds = 20 };
        try
        {
            if (direction == AudioDirection.Playback)
            {
                var speaker = _system.Engine.InitializePlaybackDevice(native, Format, config);
                speaker.MasterMixer.AddComponent(new Player(this));
                return speaker;
            }

            var microphone = _system.Engine.InitializeCaptureDevice(native, Format, config);
            microphone.OnAudioProcessed += (samples, _) => OnCaptured(samples);
            return microphone;
        }
        catch (InvalidOperationException failure)
        {
            throw new DeviceException(
                $"The {_noun} '{Name}' could not be opened. Check that it is connected, and that no other program holds it.", failure);
        }
    }

    private void OnCaptured(ReadOnlySpan<float> samples)
    {
        Samples.Write(samples);
        _calledBack = true;
    }

    private sealed class Player(AudioPort port) : SoundComponent(port._system.Engine, AudioPort.Format)
    {
        protected override void GenerateAudio(Span<float> buffer, int channels)
        {
            buffer[port.Samples.Read(buffer)..].Clear();
            Room.OnPlayed(buffer);
            port._calledBack = true;
        }
    }
}
