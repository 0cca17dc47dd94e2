namespace LiveServer.Tests.Devices;

/// <summary>A private sound server. What is played into "mouth" reaches its microphone, and its speaker is "room".</summary>
internal sealed class PulseAudio : IDisposable
{
    private readonly Scratch _scratch = new();
    private Tool? _server;

    public Dictionary<string, string> Environment => new()
    {
        ["PULSE_SERVER"] = $"unix:{_scratch.PathOf("socket")}",
        ["PULSE_COOKIE"] = _scratch.PathOf("cookie"),
    };

    public static async Task<PulseAudio> StartAsync()
    {
        var pulse = new PulseAudio();
        var folder = pulse._scratch.Folder;
        var script = pulse._scratch.Write("start.pa", $"""
            load-module module-null-sink sink_name=mouth norewinds=1 sink_properties=device.description=Mouth
            load-module module-null-sink sink_name=room norewinds=1 sink_properties=device.description=Room
            set-default-source mouth.monitor
            set-default-sink room
            load-module module-native-protocol-unix socket={folder}/socket auth-anonymous=1 auth-cookie-enabled=0
            """);
        pulse._server = new(
            "pulseaudio",
            ["-n", "--file", script, "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"],
            new Dictionary<string, string> { ["HOME"] = folder, ["XDG_RUNTIME_DIR"] = folder, ["XDG_CONFIG_HOME"] = folder });
        await Deadline.UntilAsync(() => File.Exists(pulse._scratch.PathOf("socket")));
        return pulse;
    }

    /// <summary>Feeds the speaker back into the microphone, 20 dB down and 150 ms late.</summary>
    public async Task OpenTheSpeakersAsync()
    {
        await RunAsync("pactl", "load-module", "module-loopback", "source=room.monitor", "sink=mouth", "latency_msec=150", "adjust_time=0");
        var loopback = (await RunAsync("pactl", "list", "short", "sink-inputs")).Split('\t')[0];
        await RunAsync("pactl", "set-sink-input-volume", loopback, "0.1");
    }

    public async Task SayAsync(string words) => await RunAsync(
        "paplay", "--device=mouth", await Sound.WriteAsync(_scratch.PathOf("said.wav"), await Sound.SpeechAsync(words)));

    /// <summary>What the speaker plays while an action runs, at 16 kHz.</summary>
    public async Task<float[]> RecordAsync(Func<Task> action)
    {
        var file = new FileInfo(_scratch.PathOf($"{Guid.NewGuid():N}.raw"));
        long Length()
        {
            file.Refresh();
            return file.Exists ? file.Length : 0;
        }

        string[] arguments = ["--device=room.monitor", "--raw", "--format=s16le", "--rate=16000", "--channels=1", "--latency-msec=50"];
        using (new Tool("parec", [.. arguments, file.FullName], Environment))
        {
            await Deadline.UntilAsync(() => Length() > 0);
            await action();
            var withTail = Length() + AudioFormat.Listening.ByteCountOf(TimeSpan.FromSeconds(1));
            await Deadline.UntilAsync(() => Length() > withTail);
        }

        return Sound.Decode([ProcessorPart.FromBytes(await File.ReadAllBytesAsync(file.FullName), AudioFormat.Listening.MediaType)]);
    }

    public void Unplug()
    {
        _server?.Dispose();
        _server = null;
    }

    public void Dispose()
    {
        Unplug();
        _scratch.Dispose();
    }

    private async Task<string> RunAsync(string program, params string[] arguments)
    {
        var result = await Tool.RunAsync(program, arguments, Environment);
        Assert.True(result.ExitCode == 0, result.Errors);
        return result.Output;
    }
}
