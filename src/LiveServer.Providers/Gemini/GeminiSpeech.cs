using Google.GenAI;
using Google.GenAI.Types;
using LiveServer.Agents.Voice;
using LiveServer.Audio;
using LiveServer.Providers.Gemini;

namespace LiveServer.Providers;

/// <summary>Speaks with a Gemini speech model, in one voice or as a dialogue.</summary>
public sealed class GeminiSpeech : ISpeechSynthesizer, IDisposable
{
    private readonly Client _client;
    private readonly ProviderErrors _errors;
    private readonly string _model;

    /// <summary>Makes the voice.</summary>
    /// <exception cref="ProcessorException">There is no key.</exception>
    public GeminiSpeech(string model, ProviderAccess? access = null) =>
        ((_client, _errors), _model) = (GeminiClients.Create(access ?? new()), model);

    /// <summary>The name of one of Gemini's voices. The default is <c>Kore</c>.</summary>
    public string? Voice { get; init; }

    /// <summary>The voice of each speaker, for text whose lines start with a speaker's name and a colon. Gemini takes two.</summary>
    public IReadOnlyDictionary<string, string> Speakers { get; init; } = new Dictionary<string, string>();

    /// <inheritdoc/>
    public bool NeedsWholeLines => Speakers.Count > 0;

    /// <inheritdoc/>
    public IAsyncEnumerable<ProcessorPart> SynthesizeAsync(string text, CancellationToken cancellationToken)
    {
        List<SpeakerVoiceConfig> speakers =
            [.. Speakers.Select(
                speaker => new SpeakerVoiceConfig { Speaker = speaker.Key, VoiceConfig = GeminiClients.Voice(speaker.Value) })];
        var config = new GenerateContentConfig
        {
            ResponseModalities = ["AUDIO"],
            SpeechConfig = speakers.Count > 1
                ? new() { MultiSpeakerVoiceConfig = new() { SpeakerVoiceConfigs = speakers } }
                : new() { VoiceConfig = GeminiClients.Voice(Voice ?? Speakers.Values.FirstOrDefault() ?? "Kore") },
        };
        return _errors
            .GuardAsync(
                token => _client.Models.GenerateContentStreamAsync(_model, text, config, token), TimeSpan.FromMinutes(2), cancellationToken)
            .SelectMany(response => response.Candidates?.FirstOrDefault()?.Content?.Parts ?? [])
            .Where(part => part.InlineData?.Data is not null)
            .Select(part =>
                ProcessorPart.FromOwnedBytes(part.InlineData!.Data, part.InlineData.MimeType ?? AudioFormat.Speaking.MediaType));
    }

    /// <inheritdoc/>
    public void Dispose() => _client.Dispose();
}
