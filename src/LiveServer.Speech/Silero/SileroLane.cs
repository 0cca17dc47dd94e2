using System.Collections.Concurrent;
using LiveServer.Audio;
using Microsoft.ML.OnnxRuntime;

namespace LiveServer.Speech.Silero;

/// <summary>
/// Runs the model for many streams, one batch at a time. Whoever's turn it is scores every frame that is waiting, so a lone frame
/// waits for nothing, and batches grow just when the machine falls behind.
/// </summary>
internal sealed class SileroLane(InferenceSession session) : IDisposable
{
    private const int MaxBatch = 32;
    private const int StateSize = SileroFrame.StateLayers * SileroFrame.StateLength;

    private static readonly string[] InputNames = ["input", "state", "sr"];
    private static readonly string[] OutputNames = ["output", "stateN"];

    // It holds at most one frame for each stream.
    private readonly ConcurrentQueue<SileroFrame> _waiting = new();
    private readonly SemaphoreSlim _turn = new(1);
    private readonly List<SileroFrame> _batch = [];
    private readonly float[] _samples = new float[MaxBatch * SileroFrame.WithContext];
    private readonly float[] _states = new float[MaxBatch * StateSize];
    private readonly float[] _nextStates = new float[MaxBatch * StateSize];
    private readonly float[] _scores = new float[MaxBatch];
    private readonly Dictionary<int, (OrtValue[] Inputs, OrtValue[] Outputs)> _tensorsBySize = [];
    private readonly RunOptions _run = new();

    public async ValueTask<float> ScoreAsync(SileroFrame frame)
    {
        _waiting.Enqueue(frame);

        // The wait is for a few runs of the model at most, and leaving early would abandon a frame in the queue.
        await _turn.WaitAsync(CancellationToken.None);
        try
        {
            while (frame.Score is null && !_waiting.IsEmpty)
            {
                RunBatch();
            }

            return frame.Score ?? throw new InvalidOperationException("The batch that held this frame failed.");
        }
        finally
        {
            _turn.Release();
        }
    }

    public void Dispose()
    {
        _tensorsBySize.Values.SelectMany(both => both.Inputs.Concat(both.Outputs)).ToList().ForEach(tensor => tensor.Dispose());
        _run.Dispose();
        _turn.Dispose();
    }

    private void RunBatch()
    {
        _batch.Clear();
        while (_batch.Count < MaxBatch && _waiting.TryDequeue(out var frame))
        {
            frame.Samples.CopyTo(_samples, _batch.Count * SileroFrame.WithContext);
            _batch.Add(frame);
        }

        // The model wants each layer of every stream's state together.
        for (var row = 0; row < SileroFrame.StateLayers * _batch.Count; row++)
        {
            StateAt(row).CopyTo(_states.AsSpan(row * SileroFrame.StateLength));
        }

        var (inputs, outputs) = TensorsFor(_batch.Count);
        session.Run(_run, InputNames, inputs, OutputNames, outputs);
        for (var row = 0; row < SileroFrame.StateLayers * _batch.Count; row++)
        {
            _nextStates.AsSpan(row * SileroFrame.StateLength, SileroFrame.StateLength).CopyTo(StateAt(row));
        }

        for (var i = 0; i < _batch.Count; i++)
        {
            _batch[i].Score = _scores[i];
        }
    }

    private Span<float> StateAt(int row) =>
        _batch[row % _batch.Count].State.AsSpan(row / _batch.Count * SileroFrame.StateLength, SileroFrame.StateLength);

    private (OrtValue[] Inputs, OrtValue[] Outputs) TensorsFor(int size)
    {
        if (!_tensorsBySize.TryGetValue(size, out var tensors))
        {
            long[] state = [SileroFrame.StateLayers, size, SileroFrame.StateLength];
            var rate = OrtValue.CreateTensorValueFromMemory(new long[] { AudioFormat.Listening.SampleRate }, []);
            _tensorsBySize[size] = tensors = (
                [Over(_samples, [size, SileroFrame.WithContext]), Over(_states, state), rate],
                [Over(_scores, [size, 1]), Over(_nextStates, state)]);
        }

        return tensors;

        static OrtValue Over(float[] buffer, long[] shape) => OrtValue.CreateTensorValueFromMemory(buffer, shape);
    }
}
