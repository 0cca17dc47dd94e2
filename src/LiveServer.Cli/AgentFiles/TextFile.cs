using System.Text;

namespace LiveServer.Cli.AgentFiles;

/// <summary>Reads a text file as editors save them: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.</summary>
internal static class TextFile
{
    private const int MaxBytes = 4 * 1024 * 1024;

    public static string Read(string path)
    {
        var bytes = UsageException.ForFile(path, () =>
        {
            using var file = File.OpenRead(path);
            var buffer = new byte[MaxBytes + 1];
            return buffer[..file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)];
        });
        if (bytes.Length > MaxBytes)
        {
            throw new UsageException($"{path}: The file is larger than the limit of {MaxBytes} bytes.");
        }

        // With no mark, the zero beside a first ASCII character gives UTF-16 away.
        var unmarked = bytes switch { [not 0, 0, ..] => Encoding.Unicode, [0, not 0, ..] => Encoding.BigEndianUnicode, _ => Encoding.UTF8 };
        using var reader = new StreamReader(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        var text = reader.ReadToEnd().TrimStart('\uFEFF').TrimEnd('\u001A').ReplaceLineEndings("\n");
        return text.IndexOfAny(['\uFFFD', '\0']) is >= 0 and var bad
            ? throw new UsageException(
                $"{path}:{text.AsSpan(0, bad).Count('\n') + 1}: This line is not Unicode text. Save the file as UTF-8.")
            : text;
    }
}
