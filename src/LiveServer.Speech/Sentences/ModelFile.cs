using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace LiveServer.Speech.Sentences;

/// <summary>Reads the little-endian binary files of a CMU Sphinx acoustic model from front to back.</summary>
internal sealed class ModelFile(string folder, string name)
{
    private const int ByteOrderMark = 0x11223344;

    private readonly byte[] _bytes = Path.Join(folder, name) is var path && File.Exists(path) ? File.ReadAllBytes(path) : [];
    private int _position;

    public int Int() => Read<int>(1)[0];

    public ReadOnlySpan<T> Read<T>(int count)
        where T : unmanaged
    {
        var size = (long)count * Unsafe.SizeOf<T>();
        Require(size >= 0 && size <= _bytes.Length - _position);
        _position += (int)size;
        return MemoryMarshal.Cast<byte, T>(_bytes.AsSpan(_position - (int)size, (int)size));
    }

    public string TextUpTo(ReadOnlySpan<byte> end)
    {
        var text = Encoding.ASCII.GetString(Read<byte>(_bytes.AsSpan(_position).IndexOf(end)));
        _position += end.Length;
        return text;
    }

    public void Align() => Read<byte>(-_position & 3);

    public void Expect(params ReadOnlySpan<int> values) => Require(Read<int>(values.Length).SequenceEqual(values));

    /// <summary>The numbers of a file of means, variances or transitions, which must have these dimensions.</summary>
    public float[] Table(params ReadOnlySpan<int> dimensions)
    {
        TextUpTo("endhdr\n"u8);
        Expect([ByteOrderMark, .. dimensions]);
        return [.. Read<float>(Int())];
    }

    private void Require(bool condition)
    {
        if (!condition)
        {
            throw new ProcessorException(
                ErrorCodes.SpeechUnavailable,
                $"Speech recognition is off: '{name}' of the English model is missing or damaged. Reinstall pocketsphinx-en-us.");
        }
    }
}
