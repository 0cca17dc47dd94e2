namespace LiveServer.Speech.PocketSphinx;

/// <summary>Bounds how many decoders exist, and keeps a few loaded between utterances.</summary>
internal sealed class DecoderPool(Func<Task<Decoder>> load, Decoder? first, int maxInUse, int maxIdle) : IDisposable
{
    private readonly Lock _lock = new();
    private readonly Stack<Decoder> _idle = new(first is null ? [] : [first]);
    private int _inUse;
    private bool _disposed;

    /// <exception cref="ProcessorException">Every decoder is in use.</exception>
    public async ValueTask<Decoder> RentAsync(CancellationToken cancellationToken)
    {
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            if (_inUse == maxInUse)
            {
                throw new ProcessorException(
                    ErrorCodes.SpeechUnavailable,
                    $"The recogniser is already listening to {maxInUse} people, so that was not heard. Say it again in a moment.");
            }

            _inUse++;
            if (_idle.TryPop(out var idle))
            {
                return idle;
            }
        }

        try
        {
            return await Task.Run(load, cancellationToken);
        }
        catch
        {
            Return(null, reusable: false);
            throw;
        }
    }

    public void Return(Decoder? decoder, bool reusable)
    {
        lock (_lock)
        {
            _inUse--;
            if (decoder is not null && reusable && !_disposed && _idle.Count < maxIdle)
            {
                _idle.Push(decoder);
                return;
            }
        }

        decoder?.Dispose();
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
            while (_idle.TryPop(out var decoder))
            {
                decoder.Dispose();
            }
        }
    }
}
