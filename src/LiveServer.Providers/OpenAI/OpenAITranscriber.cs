using LiveServer.Agents.Voice;
using LiveServer.Audio;
using LiveServer.Providers.OpenAICompatible;
using OpenAI.Audio;

namespace LiveServer.Providers;

/// <summary>Recognises each utterance at <c>/audio/transcriptions</c>, on OpenAI or a compatible server such as a local Whisper.</summary>
public sealed class OpenAITranscriber : ISpeechRecognizer
{
    private readonly AudioClient _client;
    private readonly ProviderErrors _errors;

    /// <summary>Makes the recogniser.</summary>
    /// <exception cref="ProcessorException">There is no key.</exception>
    public OpenAITranscriber(string model, ProviderAccess? access = null)
    {
        (var client, _errors) = OpenAIClients.Create(access ?? new());
        _client = client.GetAudioClient(model);
    }

    /// <summary>The language that is spoken, as a BCP-47 tag. By default it is detected.</summary>
    public string? Language { get; init; }

    /// <inheritdoc/>
    public IRecognitionStream OpenStream() => new WholeUtteranceStream(TranscribeAsync);

    private async Task<string> TranscribeAsync(float[] samples, CancellationToken cancellationToken)
    {
        var wav = new MemoryStream();
        await WavFile.WriteAsync(
            wav, Streams.Of(AudioFormat.Listening.Encode(samples)), AudioFormat.Listening.SampleRate, cancellationToken);
        var options = new AudioTranscriptionOptions
        {
            Language = Language?.Split('-')[0],
            ResponseFormat = AudioTranscriptionFormat.Simple,
        };
        var result = await _errors.GuardAsync(
            () => _client.TranscribeAudioAsync(new MemoryStream(wav.ToArray()), "speech.wav", options, cancellationToken),
            cancellationToken);
        return result.Value.Text ?? "";
    }
}
