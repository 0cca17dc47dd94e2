using System.Globalization;
using SoundFlow.Backends.MiniAudio;

namespace LiveServer.Devices;

internal enum AudioDirection
{
    Capture,
    Playback,
}

/// <summary>A connection to the system's sound server or drivers, and its devices of one direction.</summary>
internal sealed class SoundSystem : IDisposable
{
    // The numbers of miniaudio itself. SoundFlow's names for them are off by one.
    private const int AlsaBackend = 8;
    private const int NullBackend = 14;

    private readonly AudioDirection _direction;
    private readonly SoundFlow.Structs.DeviceInfo[] _native;

    public SoundSystem(AudioDirection direction)
    {
        try
        {
            DriverMessages.Silence();
            Engine = new();
        }
        catch (Exception exception) when (exception is InvalidOperationException || DeviceException.IsMissingLibrary(exception))
        {
            throw new DeviceException($"The sound system could not be started: {exception.GetBaseException().Message}", exception);
        }

        // With no hardware, miniaudio offers a device that discards everything, and ALSA lists its filters.
        var isReal = (int)Engine.ActiveBackend is not NullBackend
            && ((int)Engine.ActiveBackend is not AlsaBackend || Directory.Exists("/dev/snd"));
        _direction = direction;
        _native = !isReal ? [] : direction == AudioDirection.Capture ? Engine.CaptureDevices : Engine.PlaybackDevices;
        Devices = [.. _native.Select((device, id) => new DeviceInfo(id, device.Name, device.IsDefault))];
    }

    public MiniAudioEngine Engine { get; }

    public IReadOnlyList<DeviceInfo> Devices { get; }

    public static string NounOf(AudioDirection direction) => direction == AudioDirection.Capture ? "microphone" : "speaker";

    /// <summary>Finds a device by its number, its name, or a part of its name that no other has.</summary>
    public static DeviceInfo Choose(IReadOnlyList<DeviceInfo> devices, string? wanted, string noun)
    {
        if (devices.Count == 0)
        {
            var more = OperatingSystem.IsLinux() ? ", and check that PipeWire or PulseAudio is running" : "";
            throw new DeviceException($"No {noun} was found. Connect one{more}.");
        }

        List<DeviceInfo> found = wanted is null ? [devices.FirstOrDefault(device => device.IsDefault) ?? devices[0]]
            : int.TryParse(wanted, NumberStyles.None, CultureInfo.InvariantCulture, out var id) && id < devices.Count ? [devices[id]]
            : devices.FirstOrDefault(device => device.Name.Equals(wanted, StringComparison.OrdinalIgnoreCase)) is { } exact ? [exact]
            : [.. devices.Where(device => device.Name.Contains(wanted, StringComparison.OrdinalIgnoreCase))];
        return found is [var only] ? only : throw new DeviceException(
            $"{(found.Count == 0 ? "No" : "More than one")} {noun} matches '{wanted}'. "
            + $"Use a number or a name: {string.Join(", ", devices.Select(device => $"{device.Id} ({device.Name})"))}.");
    }

    /// <summary>The device to open. The default one is left unnamed, so that it follows the system's choice.</summary>
    public (string Name, SoundFlow.Structs.DeviceInfo? Native) Find(string? wanted)
    {
        var device = Choose(Devices, wanted, NounOf(_direction));
        return (device.Name, wanted is null ? null : _native[device.Id]);
    }

    public void Dispose() => Engine.Dispose();
}
