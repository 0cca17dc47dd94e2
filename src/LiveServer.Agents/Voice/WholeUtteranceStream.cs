namespace LiveServer.Agents.Voice;

/// <summary>Adapts an engine that can only transcribe a finished recording. Voice activity bounds the length.</summary>
internal sealed class WholeUtteranceStream(Func<float[], CancellationToken, Task<string>> transcribe) : IRecognitionStream
{
    private List<float> _samples = [];

    public ValueTask<string?> AcceptAsync(ReadOnlyMemory<float> samples, CancellationToken cancellationToken)
    {
        _samples.AddRange(samples.Span);
        return default;
    }

    public async ValueTask<string> FinishAsync(CancellationToken cancellationToken)
    {
        (var utterance, _samples) = (_samples, []);
        return utterance.Count == 0 ? "" : (await transcribe([.. utterance], cancellationToken)).Trim();
    }

    public void Dispose()
    {
    }
}
