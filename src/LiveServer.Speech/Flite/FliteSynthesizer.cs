using System.Runtime.InteropServices;
using System.Text;
using LiveServer.Agents.Voice;
using LiveServer.Speech.Flite;

namespace LiveServer.Speech;

/// <summary>CMU Flite, a small English voice that starts speaking within tens of milliseconds.</summary>
/// <remarks>Flite shares state between voices without locking, so the whole process speaks one sentence at a time.</remarks>
public sealed class FliteSynthesizer : ISpeechSynthesizer
{
    // Flite renders a text whole, so a longer one would keep every other session waiting.
    private const int MaxTextLength = 500;

    // Flite opens each text with a pause, which a listener would only hear as a slow answer.
    private const short Audible = 160;

    private static readonly SemaphoreSlim OneAtATime = new(1);
    private static readonly Dictionary<string, FliteVoice> Loaded = [];
    private static readonly PartQueueLimits WholeText = new() { MaxParts = int.MaxValue, MaxBytes = 32 * 1024 * 1024 };

    private readonly FliteVoice _voice;

    /// <summary>Loads one of <see cref="Voices"/>.</summary>
    /// <exception cref="ProcessorException">Flite is not installed. The message says how to install it.</exception>
    public FliteSynthesizer(string voice = "rms")
    {
        if (!Voices.Contains(voice))
        {
            throw new ArgumentException($"Flite has no voice '{voice}'. Use one of {string.Join(", ", Voices)}.", nameof(voice));
        }

        OneAtATime.Wait();
        try
        {
            _voice = Loaded[voice] = Loaded.GetValueOrDefault(voice) ?? new(voice);
        }
        finally
        {
            OneAtATime.Release();
        }
    }

    /// <summary>The voices: an American man, an American woman and a Scottish man.</summary>
    public static IReadOnlyList<string> Voices { get; } = ["rms", "slt", "awb"];

    /// <inheritdoc/>
    public IAsyncEnumerable<ProcessorPart> SynthesizeAsync(string text, CancellationToken cancellationToken) =>
        Streams.Produce(
            (output, tasks) =>
            {
                // Room for all of it, so that a slow reader never holds the engine.
                var audio = new PartQueue(WholeText);
                tasks.Start(token => SpeakAsync(ToAscii(EnglishReading.Of(text)), audio, token));
                return output.WriteAllAsync(audio.ReadAllAsync().SkipWhile(IsSilent), tasks.Token);
            },
            cancellationToken);

    private static bool IsSilent(ProcessorPart audio) =>
        !MemoryMarshal.Cast<byte, short>(audio.Data.Span).ContainsAnyExceptInRange((short)-Audible, Audible);

    private static string ToAscii(string text)
    {
        const string Accented = "àáâãäåçèéêëìíîïñòóôõöøùúûüýÿ’‘“”–—";
        const string Plain = "aaaaaaceeeeiiiinoooooouuuuyy''\"\",,";
        var ascii = new StringBuilder(text.Length);
        foreach (var character in text)
        {
            var index = Accented.IndexOf(char.ToLowerInvariant(character), StringComparison.Ordinal);
            ascii.Append(character is >= ' ' and <= '~' ? character : index >= 0 ? Plain[index] : ' ');
        }

        return ascii.ToString();
    }

    private async Task SpeakAsync(string text, PartQueue audio, CancellationToken cancellationToken)
    {
        foreach (var piece in text.Chunk(MaxTextLength).Where(piece => piece.Any(char.IsAsciiLetterOrDigit)))
        {
            await OneAtATime.WaitAsync(cancellationToken);
            try
            {
                _voice.Speak(new(piece), part => !cancellationToken.IsCancellationRequested && audio.TryWrite(part));
            }
            finally
            {
                OneAtATime.Release();
            }
        }

        audio.Complete();
    }
}
