using System.Diagnostics;
using System.Text.RegularExpressions;

namespace LiveServer.Tests.Support;

/// <summary>A program that a test started, usually the real <c>liveserver</c>. Disposal ends it.</summary>
internal sealed partial class Tool : IDisposable
{
    private readonly Process _process;
    private readonly Task<string> _errors;

    public Tool(string program, IEnumerable<string> arguments, IDictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Repository.Root,
        };
        // A developer's own keys must not send a test to a real provider.
        start.Environment.Keys.Where(name => ProviderSetting().IsMatch(name)).ToList().ForEach(name => start.Environment.Remove(name));
        // Nor may the models that they have pulled change what hears.
        start.Environment["XDG_DATA_HOME"] = Path.Join(AppContext.BaseDirectory, "data");
        environment?.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        _process = Process.Start(start)!;
        _process.StandardInput.Close();
        _errors = _process.StandardError.ReadToEndAsync();
    }

    /// <summary>The one that was just built, unless the environment names another, such as a published one.</summary>
    public static string LiveServer { get; } =
        Environment.GetEnvironmentVariable("LIVESERVER_TOOL") ?? Path.Join(AppContext.BaseDirectory, "liveserver");

    /// <summary>What was printed up to the line that <see cref="ListeningAsync"/> waited for.</summary>
    public string Banner { get; private set; } = "";

    /// <summary>How long it may print nothing while a line is waited for.</summary>
    public TimeSpan Patience { get; init; } = Deadline.Limit;

    public int Id => _process.Id;

    public long PeakMemory => Process.GetProcessById(_process.Id).PeakWorkingSet64;

    public long Memory => Process.GetProcessById(_process.Id).WorkingSet64;

    public TimeSpan ProcessorTime => Process.GetProcessById(_process.Id).TotalProcessorTime;

    public static Task<ToolResult> RunAsync(params string[] arguments) => RunAsync(LiveServer, arguments, environment: null);

    public static async Task<ToolResult> RunAsync(string program, string[] arguments, IDictionary<string, string>? environment)
    {
        using var tool = new Tool(program, arguments, environment);
        return await tool.EndAsync();
    }

    public static Tool Serve(string[]? arguments = null, IDictionary<string, string>? environment = null) =>
        new(LiveServer, ["serve", "--port", "0", .. arguments ?? []], environment);

    /// <summary>Waits for a server to say that it has started, and returns its socket address.</summary>
    public async Task<Uri> ListeningAsync()
    {
        await PrintedAsync("Ctrl+C");
        return new($"ws://{Address().Match(Banner).Value}");
    }

    /// <summary>Waits for a line with this text in it.</summary>
    public async Task PrintedAsync(string text)
    {
        while (!Banner.Contains(text, StringComparison.Ordinal))
        {
            Banner += (await _process.StandardOutput.ReadLineAsync().WaitAsync(Patience)
                ?? throw new InvalidOperationException(await _errors)) + "\n";
        }
    }

    /// <summary>Reads until the end, since a server whose log fills the pipe has to wait.</summary>
    public Task DiscardOutputAsync() => _process.StandardOutput.BaseStream.CopyToAsync(Stream.Null);

    /// <summary>Sends SIGTERM, as a service manager does.</summary>
    public Task TerminateAsync() => SignalAsync("TERM");

    public Task SignalAsync(string signal) => RunAsync("kill", [$"-{signal}", $"{Id}"], environment: null);

    /// <summary>Waits for the end, and returns what was printed after the banner.</summary>
    public Task<ToolResult> EndAsync() => FollowAsync().Soon();

    /// <summary>The same with no deadline. A server that logs much needs it from its start, or its pipe would fill.</summary>
    public async Task<ToolResult> FollowAsync()
    {
        var output = await _process.StandardOutput.ReadToEndAsync();
        await _process.WaitForExitAsync();
        return new(_process.ExitCode, output, await _errors);
    }

    /// <summary>Sends SIGKILL.</summary>
    public void Stop()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Stop();
        _process.Dispose();
    }

    [GeneratedRegex("^(GEMINI|GOOGLE|OPENAI|ANTHROPIC|OLLAMA|OTEL)_|^LIVESERVER_(API_KEY|DATABASE|REDIS)")]
    private static partial Regex ProviderSetting();

    [GeneratedRegex(@"(?<=[Ll]istening on:? \w+://)127\.0\.0\.1:\d+")]
    private static partial Regex Address();
}

internal sealed record ToolResult(int ExitCode, string Output, string Errors);
