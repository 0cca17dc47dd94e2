using System.Buffers;

namespace LiveServer.Protocol;

/// <summary>One message in one pooled array. A pipe would split a large one, and JSON is fastest in one piece.</summary>
internal sealed class FrameBuffer : IBufferWriter<byte>
{
    private const int MinBytes = 4096;

    // The pool keeps an array of each size for each thread, which for rare, large messages would add up to hundreds of megabytes.
    private const int MaxPooledBytes = 1024 * 1024;

    private byte[] _array = [];
    private int _length;

    public Memory<byte> Written => _array.AsMemory(0, _length);

    public void Advance(int count) => _length += count;

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        if (_array.Length - _length < Math.Max(sizeHint, 1))
        {
            var size = Math.Max(checked(_length + Math.Max(sizeHint, _length)), MinBytes);
            var larger = size <= MaxPooledBytes ? ArrayPool<byte>.Shared.Rent(size) : GC.AllocateUninitializedArray<byte>(size);
            var length = _length;
            Written.CopyTo(larger);
            Clear();
            (_array, _length) = (larger, length);
        }

        return _array.AsMemory(_length);
    }

    /// <summary>Gives the array back, so that an idle socket holds none.</summary>
    public void Clear()
    {
        if (_array.Length is > 0 and <= MaxPooledBytes)
        {
            ArrayPool<byte>.Shared.Return(_array);
        }

        (_array, _length) = ([], 0);
    }
}
