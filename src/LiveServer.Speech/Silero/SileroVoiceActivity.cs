using LiveServer.Agents.Voice;
using LiveServer.Speech.Silero;
using Microsoft.ML.OnnxRuntime;

namespace LiveServer.Speech;

/// <summary>Silero's voice activity model, version 6, on ONNX Runtime. The model is embedded. Share one instance.</summary>
public sealed class SileroVoiceActivity : IVoiceActivityModel, IDisposable
{
    // Recognition and the voice take the other cores.
    private const int CoresPerLane = 4;

    private readonly InferenceSession _session;
    private readonly SileroLane[] _lanes;
    private int _streams;
    private long _admitted;

    /// <summary>Loads the model.</summary>
    /// <exception cref="ProcessorException">ONNX Runtime does not run on this system.</exception>
    public SileroVoiceActivity()
    {
        using var resource = typeof(SileroVoiceActivity).Assembly.GetManifestResourceStream("silero_vad.onnx")!;
        var model = new byte[resource.Length];
        resource.ReadExactly(model);
        try
        {
            OrtEnv.Instance().DisableTelemetryEvents();

            // A batch is too small to share between threads.
            using var options = new SessionOptions
            {
                IntraOpNumThreads = 1,
                InterOpNumThreads = 1,
                LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_ERROR,
            };
            _session = new(model, options);
            _lanes = [.. Enumerable.Range(0, Math.Max(1, Environment.ProcessorCount / CoresPerLane)).Select(_ => new SileroLane(_session))];
        }
        catch (Exception exception) when (exception is TypeInitializationException or DllNotFoundException)
        {
            throw new ProcessorException(
                ErrorCodes.SpeechUnavailable,
                "Voice detection is off: ONNX Runtime did not load. It needs 64-bit Linux with glibc, Windows, or macOS on Apple silicon.",
                exception);
        }
    }

    /// <summary>
    /// How many sessions may send audio. The next is closed with <c>speech_unavailable</c> at its first audio, so that it slows
    /// nobody. The default is 20 for each core.
    /// </summary>
    public int MaxStreams
    {
        get;
        init => field = value > 0 ? value : throw new ArgumentOutOfRangeException(nameof(MaxStreams), value, "It must be at least 1.");
    } = 20 * Environment.ProcessorCount;

    /// <inheritdoc/>
    public int FrameLength => SileroFrame.Length;

    /// <inheritdoc/>
    public IVoiceActivityStream OpenStream() => new Stream(this);

    /// <summary>Frees the model. Dispose its streams first.</summary>
    public void Dispose()
    {
        Array.ForEach(_lanes, lane => lane.Dispose());
        _session.Dispose();
    }

    private SileroLane Admit()
    {
        if (Interlocked.Increment(ref _streams) > MaxStreams)
        {
            Interlocked.Decrement(ref _streams);
            throw new ProcessorException(
                ErrorCodes.SpeechUnavailable, $"The server is already listening to {MaxStreams} sessions. Connect again in a moment.")
            {
                Fatal = true,
            };
        }

        return _lanes[Interlocked.Increment(ref _admitted) % _lanes.Length];
    }

    /// <summary>It takes its place at its first frame, so a session that only types takes none.</summary>
    private sealed class Stream(SileroVoiceActivity model) : IVoiceActivityStream
    {
        private readonly SileroFrame _frame = new();
        private SileroLane? _lane;

        public ValueTask<float> ScoreAsync(ReadOnlyMemory<float> frame, CancellationToken cancellationToken)
        {
            _lane ??= model.Admit();
            _frame.Advance(frame.Span);
            return _lane.ScoreAsync(_frame);
        }

        public void Dispose()
        {
            if (Interlocked.Exchange(ref _lane, null) is not null)
            {
                Interlocked.Decrement(ref model._streams);
            }
        }
    }
}
