using System.ClientModel;
using System.ClientModel.Primitives;
using System.Runtime.CompilerServices;
using LiveServer.Agents.Voice;
using LiveServer.Audio;
using LiveServer.Providers.OpenAICompatible;
using OpenAI.Audio;

namespace LiveServer.Providers;

/// <summary>Speaks through <c>/audio/speech</c>, on OpenAI or a compatible server such as a local Kokoro.</summary>
public sealed class OpenAISpeech : ISpeechSynthesizer
{
    private readonly AudioClient _client;
    private readonly ProviderErrors _errors;

    /// <summary>Makes the voice.</summary>
    /// <exception cref="ProcessorException">There is no key.</exception>
    public OpenAISpeech(string model, ProviderAccess? access = null)
    {
        (var client, _errors) = OpenAIClients.Create(access ?? new());
        _client = client.GetAudioClient(model);
    }

    /// <summary>The name of one of the server's voices. The default is <c>alloy</c>.</summary>
    public string? Voice { get; init; }

    /// <inheritdoc/>
    public IAsyncEnumerable<ProcessorPart> SynthesizeAsync(string text, CancellationToken cancellationToken) =>
        _errors.GuardAsync(token => StreamAsync(text, token), patience: TimeSpan.FromSeconds(30), cancellationToken);

    // The SDK's typed method waits for the whole sentence.
    private async IAsyncEnumerable<ProcessorPart> StreamAsync(string text, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var request = Metadata.Of("model", _client.Model).With("input", text).With("voice", Voice ?? "alloy")
            .With("response_format", "pcm");
        using var body = BinaryContent.Create(BinaryData.FromString(request.ToString()));
        var result = await _client.GenerateSpeechAsync(
            body, new RequestOptions { BufferResponse = false, CancellationToken = cancellationToken });
        using var response = result.GetRawResponse();

        // Some compatible servers answer with WAV whatever they are asked for.
        response.Headers.TryGetValue("Content-Type", out var stated);
        var mediaType = stated?.Contains("wav", StringComparison.OrdinalIgnoreCase) == true ? "audio/wav" : AudioFormat.Speaking.MediaType;
        var buffer = new byte[16 * 1024];
        while (await response.ContentStream!.ReadAsync(buffer, cancellationToken) is > 0 and var count)
        {
            yield return ProcessorPart.FromBytes(buffer.AsSpan(0, count), mediaType);
        }
    }
}
