using System.Diagnostics;
using LiveServer.Client;

namespace LiveServer.Benchmarks;

/// <summary>A part, and when it arrived, counted from the start of the caller's sound.</summary>
internal sealed record Arrival(ProcessorPart Part, double Milliseconds);

/// <summary>Plays sound to an agent, each time in a session of its own.</summary>
internal static class Caller
{
    /// <summary>At speaking pace. As with a microphone, each 20 ms is sent when it is over.</summary>
    public static async Task<List<Arrival>> SpeakAsync(Uri agent, float[] sound, Func<ProcessorPart, bool> isLast, string? typed = null)
    {
        await using var client = await LiveClient.ConnectAsync(agent, new() { Config = Metadata.Empty });
        await client.ReceiveAsync();
        if (typed is not null)
        {
            await client.SendAsync(typed);
            while (await client.ReceiveAsync().Soon() is { IsAudio: false })
            {
                // The sound starts with the reply to what was typed.
            }
        }

        var started = Stopwatch.GetTimestamp();
        var listening = ListenAsync(client, isLast, started);
        foreach (var (index, chunk) in Sound.Microphone(sound).Index().TakeWhile(_ => !listening.IsCompleted))
        {
            await Task.Delay(Math.Max(0, (int)Math.Ceiling(((index + 1) * 20) - Stopwatch.GetElapsedTime(started).TotalMilliseconds)));
            await client.SendAsync(chunk);
        }

        await client.SendAsync(EndMark);
        return await listening.Soon();
    }

    /// <summary>All at once. The server finds turns by the audio's own time, so what it understands is the same.</summary>
    public static async Task<List<ProcessorPart>> UploadAsync(Uri agent, float[] sound)
    {
        await using var client = await LiveClient.ConnectAsync(agent);
        var listening = ListenAsync(client, _ => false, started: 0);
        await client.SendAsync(AudioFormat.Listening.Encode(sound));
        await client.MicOffAsync();
        await client.SendAsync(EndMark);
        var parts = (await listening.Soon()).ConvertAll(arrival => arrival.Part);
        while (parts.FindLast(part => part.IsSpoken || IsWords(part)) is { IsSpoken: false })
        {
            parts.Add((await client.ReceiveAsync().Soon())!);
        }

        return parts;
    }

    /// <summary>Whether the part is the final transcript of a turn with words in it.</summary>
    public static bool IsWords(ProcessorPart part) => part.Metadata.IsTrue(MetadataKeys.IsFinal) && part.Text.Length > 0;

    // Audio that cannot be decoded: its error queues behind the sound, and so shows that all of that has been heard.
    private static ProcessorPart EndMark => ProcessorPart.FromBytes([0], "audio/x-end");

    private static async Task<List<Arrival>> ListenAsync(LiveClient client, Func<ProcessorPart, bool> isLast, long started)
    {
        List<Arrival> arrivals = [];
        while (await client.ReceiveAsync() is { Error: not { Code: ErrorCodes.UnsupportedMedia } } part)
        {
            arrivals.Add(new(part, Stopwatch.GetElapsedTime(started).TotalMilliseconds));
            if (isLast(part))
            {
                break;
            }
        }

        return arrivals;
    }
}
