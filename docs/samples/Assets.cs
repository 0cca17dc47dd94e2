using LiveServer.Audio;

namespace LiveServer.Samples;

/// <summary>Saves what a pipeline made: its image, its audio and its text. What was made is saved even if a later model failed.</summary>
internal static class Assets
{
    public static async Task SaveAsync(IAsyncEnumerable<ProcessorPart> output, string folder, string name)
    {
        var parts = await output.ToListAsync();
        var text = string.Concat(parts.Where(part => part.IsSpoken).Select(part => part.Text));
        if (parts.Find(part => part.IsImage) is { } image)
        {
            var file = $"{name}.{image.MediaType.Essence switch { "image/jpeg" => "jpg", "image/webp" => "webp", _ => "png" }}";
            await File.WriteAllBytesAsync(Place(file), image.Data);
            text = $"![]({file})\n\n{text}";
        }

        if (parts.Exists(part => part.IsAudio))
        {
            await WavFile.WriteAsync(File.Create(Place($"{name}.wav")), Streams.Of(parts), AudioFormat.Speaking.SampleRate);
        }

        if (text.Length > 0)
        {
            await File.WriteAllTextAsync(Place($"{name}.md"), text);
        }

        if (parts.Find(part => part.Error is not null)?.Error is { } error)
        {
            throw new ProcessorException(error.Code, error.Message);
        }

        string Place(string file)
        {
            var path = Path.Join(Directory.CreateDirectory(folder).FullName, file);
            Console.WriteLine($"Saving {path}");
            return path;
        }
    }
}
