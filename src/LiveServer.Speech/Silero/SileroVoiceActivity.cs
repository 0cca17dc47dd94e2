using LiveServer.Agents.Voice;
using LiveServer.Audio;
using Microsoft.ML.OnnxRuntime;

namespace LiveServer.Speech;

/// <summary>Silero's voice activity model, version 6, on ONNX Runtime. The model is embedded. Share one instance.</summary>
public sealed class SileroVoiceActivity : IVoiceActivityModel, IDisposable
{
    private const int FrameSamples = 512;

    // The model hears nothing unless each frame comes after the end of the one before.
    private const int ContextSamples = 64;

    private readonly InferenceSession _session;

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

            // A frame is too small to share between threads, and sessions already run side by side.
            using var options = new SessionOptions
            {
                IntraOpNumThreads = 1,
                InterOpNumThreads = 1,
                LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_ERROR,
            };
            _session = new(model, options);
        }
        catch (Exception exception) when (exception is TypeInitializationException or DllNotFoundException)
        {
            throw new ProcessorException(
                ErrorCodes.SpeechUnavailable,
                "Voice detection is off: ONNX Runtime did not load. It needs 64-bit Linux with glibc, Windows, or macOS on Apple silicon.",
                exception);
        }
    }

    /// <inheritdoc/>
    public int FrameLength => FrameSamples;

    /// <inheritdoc/>
    public IVoiceActivityStream OpenStream() => new Stream(_session);

    /// <summary>Frees the model. Dispose its streams first.</summary>
    public void Dispose() => _session.Dispose();

    private sealed class Stream : IVoiceActivityStream
    {
        private static readonly string[] InputNames = ["input", "state", "sr"];
        private static readonly string[] OutputNames = ["output", "stateN"];

        private readonly float[] _samples = new float[ContextSamples + FrameSamples];
        private readonly float[] _state = new float[2 * 128];
        private readonly float[] _nextState = new float[2 * 128];
        private readonly float[] _probability = new float[1];
        private readonly RunOptions _run = new();
        private readonly InferenceSession _session;
        private readonly OrtValue[] _inputs;
        private readonly OrtValue[] _outputs;

        public Stream(InferenceSession session)
        {
            _session = session;
            _inputs =
            [
                OrtValue.CreateTensorValueFromMemory(_samples, [1, _samples.Length]),
                OrtValue.CreateTensorValueFromMemory(_state, [2, 1, 128]),
                OrtValue.CreateTensorValueFromMemory(new long[] { AudioFormat.Listening.SampleRate }, []),
            ];
            _outputs =
            [
                OrtValue.CreateTensorValueFromMemory(_probability, [1, 1]),
                OrtValue.CreateTensorValueFromMemory(_nextState, [2, 1, 128]),
            ];
        }

        public ValueTask<float> ScoreAsync(ReadOnlyMemory<float> frame, CancellationToken cancellationToken)
        {
            _samples.AsSpan(FrameSamples).CopyTo(_samples);
            frame.CopyTo(_samples.AsMemory(ContextSamples));
            _session.Run(_run, InputNames, _inputs, OutputNames, _outputs);
            _nextState.CopyTo(_state, 0);
            return new(_probability[0]);
        }

        public void Dispose()
        {
            Array.ForEach([.. _inputs, .. _outputs], value => value.Dispose());
            _run.Dispose();
        }
    }
}
