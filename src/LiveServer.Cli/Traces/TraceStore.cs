using System.Collections.Concurrent;
using System.Text.Json;
using LiveServer.Cli.Catalog;
using Microsoft.Extensions.Logging;

namespace LiveServer.Cli.Traces;

/// <summary>Records agents. One task of its own does all the writing, so that no call ever waits for the disk or fails with it.</summary>
internal sealed partial class TraceStore : IAsyncDisposable
{
    // Kept free in each file for its last line.
    private const int EndingBytes = 32;

    private static readonly TimeSpan WriteInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(5);

    private readonly TraceSettings _settings;
    private readonly TraceFolder _folder;
    private readonly ILogger _logger;
    private readonly TimeProvider _time;
    private readonly PeriodicTimer _timer;
    private readonly Task _writing;

    // Each came with a line that counts as waiting, which bounds them.
    private readonly ConcurrentDictionary<OpenTrace, Destination> _open = [];
    private long _waitingBytes;

    /// <exception cref="UsageException">The folder cannot be written to.</exception>
    public TraceStore(TraceSettings settings, ILoggerFactory loggers, TimeProvider time)
    {
        (_settings, _logger, _time) = (settings, loggers.CreateLogger<TraceStore>(), time);
        _folder = UsageException.ForFile(settings.Folder, () => new TraceFolder(settings));
        _timer = new(WriteInterval, time);
        _writing = Task.Run(WriteAsync);
    }

    /// <summary>Records every agent of a catalog from now on, unless there are no settings.</summary>
    public static TraceStore? Attach(TraceSettings? settings, AgentCatalog catalog, ILoggerFactory loggers)
    {
        if (settings is null)
        {
            return null;
        }

        var store = new TraceStore(settings, loggers, TimeProvider.System);
        catalog.Wrap(agent => agent with
        {
            Factory = session => store.Record(agent.Factory(session), agent, session.Id, Allowed(agent, session.Config)),
        });
        LogRecording(store._logger, settings.Folder);
        return store;
    }

    public Processor Record(Processor processor, AgentEntry agent, string session, Metadata config) =>
        new TraceRecorder(processor, () => new(new(agent.Name, agent.Model, session, _time.GetUtcNow(), config), this, _time));

    /// <summary>Finds room in memory for a line of a trace that has this many bytes so far, or returns why there is none.</summary>
    public string? TryHold(OpenTrace trace, int bytes, long soFar)
    {
        var ending = Interlocked.Add(ref _waitingBytes, bytes) > _settings.MaxWaitingBytes ? TraceEndings.Overrun
            : soFar + bytes + EndingBytes > _settings.MaxFileBytes ? TraceEndings.Full
            : null;
        Interlocked.Add(ref _waitingBytes, ending is null ? 0 : -bytes);
        if (soFar == 0 && ending is null)
        {
            _open[trace] = new();
        }
        else if (soFar == 0)
        {
            LogStopped(_logger, trace.Header.Session, "There was no room for its first part.");
        }

        return ending;
    }

    /// <summary>Writes what still waits, unless the disk hangs.</summary>
    public async ValueTask DisposeAsync()
    {
        _timer.Dispose();
        await _writing.WaitAsync(ClosingTime, _time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // A client may put anything in its config, a key included. Only what the agent reads is kept.
    private static Metadata Allowed(AgentEntry agent, Metadata config)
    {
        var snake = JsonNamingPolicy.SnakeCaseLower;
        var keys = agent.ConfigKeys ?? agent.ConfigType?.GetProperties().Select(property => snake.ConvertName(property.Name)) ?? [];
        return Metadata.From(config.Where(entry => keys.Contains(snake.ConvertName(entry.Key))));
    }

    [LoggerMessage(LogLevel.Information, "Recording every conversation, with its audio and pictures, in {Folder}.")]
    private static partial void LogRecording(ILogger logger, string folder);

    [LoggerMessage(LogLevel.Warning, "The trace of session {Session} stopped early, and the call goes on: {Cause}")]
    private static partial void LogStopped(ILogger logger, string session, string cause);

    private async Task WriteAsync()
    {
        for (var running = true; running;)
        {
            running = await _timer.WaitForNextTickAsync();
            foreach (var (trace, destination) in _open.ToArray().OrderBy(open => open.Key.Header.Started))
            {
                if (!running)
                {
                    trace.End(TraceEndings.Closed);
                }

                if (!await TryWriteAsync(trace, destination))
                {
                    Close(trace, destination);
                }
            }
        }
    }

    /// <summary>Returns whether the trace goes on.</summary>
    private async Task<bool> TryWriteAsync(OpenTrace trace, Destination destination)
    {
        var (lines, ending) = trace.Take();
        try
        {
            destination.File ??= _folder.Create(trace.Header);
            if (destination.File is null || (destination.Reserved == 0 && !Reserve(EndingBytes)))
            {
                throw new IOException("The traces of open sessions fill the folder's limit.");
            }

            List<ReadOnlyMemory<byte>> fitting = [.. lines.TakeWhile(line => Reserve(line.Length))];
            ending = fitting.Count < lines.Count ? TraceEndings.Full : ending;
            fitting.AddRange(ending is null ? [] : [TraceFormat.EndingLine(ending)]);
            await RandomAccess.WriteAsync(destination.File.SafeFileHandle, fitting, destination.Written);
            destination.Written += fitting.Sum(line => (long)line.Length);
            if (ending is TraceEndings.Full or TraceEndings.Overrun)
            {
                var cause = ending == TraceEndings.Full ? "It reached a size limit." : "The disk fell behind.";
                LogStopped(_logger, trace.Header.Session, cause);
            }

            return ending is null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            LogStopped(_logger, trace.Header.Session, failure.Message);
            return false;
        }
        finally
        {
            Release(lines);
        }

        bool Reserve(int bytes)
        {
            var fits = _folder.TryReserve(bytes);
            destination.Reserved += fits ? bytes : 0;
            return fits;
        }
    }

    private void Close(OpenTrace trace, Destination destination)
    {
        trace.End(TraceEndings.Full);
        Release(trace.Take().Lines);
        _open.TryRemove(trace, out _);
        if (destination.File is { } file)
        {
            file.Dispose();
            _folder.Release(file.Name, destination.Reserved);
        }
    }

    private void Release(List<byte[]> lines) => Interlocked.Add(ref _waitingBytes, -lines.Sum(line => (long)line.Length));

    private sealed class Destination
    {
        public FileStream? File { get; set; }

        public long Reserved { get; set; }

        public long Written { get; set; }
    }
}
