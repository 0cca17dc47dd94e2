namespace LiveServer.Devices;

/// <summary>A device that this computer has.</summary>
/// <param name="Id">Its number in the list, which selects it in the options of its processor.</param>
/// <param name="Name">What the system calls it.</param>
/// <param name="IsDefault">Whether it is used when none is named.</param>
public sealed record DeviceInfo(int Id, string Name, bool IsDefault);

/// <summary>Finds this computer's devices. A computer with no sound system has empty lists.</summary>
public static class DeviceList
{
    /// <summary>What a <see cref="Microphone"/> can listen to.</summary>
    /// <exception cref="DeviceException">The sound system does not answer.</exception>
    public static Task<IReadOnlyList<DeviceInfo>> MicrophonesAsync(CancellationToken cancellationToken = default) =>
        AudioAsync(AudioDirection.Capture, cancellationToken);

    /// <summary>What a <see cref="Speaker"/> can play on.</summary>
    /// <exception cref="DeviceException">The sound system does not answer.</exception>
    public static Task<IReadOnlyList<DeviceInfo>> SpeakersAsync(CancellationToken cancellationToken = default) =>
        AudioAsync(AudioDirection.Playback, cancellationToken);

    /// <summary>The cameras that Linux knows. Other systems give no list, and number their cameras from 0.</summary>
    public static IReadOnlyList<DeviceInfo> Cameras() => CamerasIn("/sys/class/video4linux");

    // Most cameras have a second node, for metadata. The one with index 0 gives pictures.
    internal static IReadOnlyList<DeviceInfo> CamerasIn(string folder) =>
    [
        .. (Directory.Exists(folder) ? Directory.GetDirectories(folder, "video*") : [])
            .Select(node => (Node: node, Id: int.TryParse(Path.GetFileName(node).AsSpan("video".Length), out var id) ? id : -1))
            .Where(camera => camera.Id >= 0 && Attribute(camera.Node, "index") is null or "0")
            .OrderBy(camera => camera.Id)
            .Select((camera, place) => new DeviceInfo(camera.Id, Attribute(camera.Node, "name") ?? "Camera", IsDefault: place == 0)),
    ];

    private static string? Attribute(string node, string name) =>
        Path.Join(node, name) is var file && File.Exists(file) ? File.ReadAllText(file).Trim() : null;

    private static async Task<IReadOnlyList<DeviceInfo>> AudioAsync(AudioDirection direction, CancellationToken cancellationToken)
    {
        await using var thread = await DeviceThread<SoundSystem>.OpenAsync(
            "sound system", () => new(direction), TimeProvider.System, cancellationToken);
        return thread.Device.Devices;
    }
}
