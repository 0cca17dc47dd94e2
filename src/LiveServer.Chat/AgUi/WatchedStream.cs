namespace LiveServer.Chat.AgUi;

/// <summary>A remote agent's response, which may be neither endless nor silent for ever. The framework's parser limits neither.</summary>
internal sealed class WatchedStream(Stream inner, TimeProvider time) : Stream
{
    private const int MaxBytes = 64 * 1024 * 1024;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private long _read;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => _read; set => throw new NotSupportedException(); }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        using var deadline = new CancellationTokenSource(Patience, time);
        await using var link = cancellationToken.Register(deadline.Cancel);
        try
        {
            var count = await inner.ReadAsync(buffer, deadline.Token);
            return (_read += count) <= MaxBytes
                ? count
                : throw new ProcessorException(ErrorCodes.TurnTooLarge, $"The remote agent sent more than {MaxBytes} bytes in one run.");
        }
        catch (Exception failure) when (failure is IOException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
        {
            var cause = deadline.IsCancellationRequested ? $"said nothing for {Patience.TotalSeconds} seconds" : "was cut off";
            throw new ProcessorException(ErrorCodes.ProviderUnavailable, $"The remote agent {cause}.", failure);
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Flush()
    {
    }
}
