namespace LiveServer.Protocol.Resume;

/// <summary>What one side has received, and when it owes the other an acknowledgement. One receiver at a time calls it.</summary>
internal sealed class Receipts
{
    // Half a second of audio, so that acknowledgements add little to a stream of it.
    private const int MaxMediaUnacknowledged = 25;
    private const int MaxBytesUnacknowledged = 256 * 1024;

    private long _last;
    private int _media;
    private long _bytes;

    public long Last => Volatile.Read(ref _last);

    /// <summary>Whether the message is one that has not come before. One with no number always is.</summary>
    public bool IsNew(long? sequence) => sequence is null || sequence > Last;

    /// <summary>Counts a message that has taken effect, and returns whether to acknowledge now.</summary>
    public bool Count(long? sequence, ProcessorPart? part)
    {
        Volatile.Write(ref _last, sequence ?? _last + 1);
        _bytes += part?.Data.Length ?? 0;
        var isDue = part?.Kind != PartKind.Bytes || ++_media >= MaxMediaUnacknowledged || _bytes >= MaxBytesUnacknowledged;
        (_media, _bytes) = isDue ? (0, 0) : (_media, _bytes);
        return isDue;
    }
}
