namespace LiveServer.Tests.Devices;

/// <summary>The tool in a real terminal, on a private tmux server. When it ends, the screen says "exit" and its code.</summary>
internal sealed class Tmux : IAsyncDisposable
{
    private readonly Scratch _scratch = new();

    public static async Task<Tmux> StartAsync(string[] arguments, Dictionary<string, string>? environment = null, string? program = null)
    {
        var tmux = new Tmux();
        string[] shell = ["sh", "-c", "trap : INT; \"$@\"; echo exit $?; cat", "sh", program ?? Tool.LiveServer];
        await tmux.RunAsync(
            ["new-session", "-d", "-x", "120", "-y", "40", .. shell, .. arguments], new(environment ?? []) { ["LC_ALL"] = "C.UTF-8" });
        return tmux;
    }

    /// <summary>Presses keys by their tmux names, and types anything else.</summary>
    public Task PressAsync(params string[] keys) => RunAsync(["send-keys", .. keys]);

    /// <summary>Waits until the screen shows some text, and returns the screen.</summary>
    public async Task<string> ShowsAsync(string text, int times = 1)
    {
        var screen = "";
        await Deadline.UntilAsync(async () => (screen = await RunAsync(["capture-pane", "-p", "-J", "-S", "-"])).Split(text).Length > times)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        Assert.True(screen.Split(text).Length > times, $"The screen never showed '{text}':\n{screen}");
        return screen;
    }

    /// <summary>Starts keeping all that is drawn, for what shows too briefly to be looked for. Returns the file.</summary>
    public async Task<string> RecordAsync()
    {
        var file = _scratch.Write("drawn", "");
        await RunAsync(["pipe-pane", $"cat >> '{file}'"]);
        return file;
    }

    public async ValueTask DisposeAsync()
    {
        await RunAsync(["kill-server"]);
        _scratch.Dispose();
    }

    private async Task<string> RunAsync(string[] command, Dictionary<string, string>? environment = null)
    {
        // The pause keeps a wait for the screen from taking a whole core.
        await Task.Delay(25);
        return (await Tool.RunAsync("tmux", ["-u", "-f", "/dev/null", "-S", _scratch.PathOf("socket"), .. command], environment)).Output;
    }
}
