using System.Diagnostics.CodeAnalysis;
using LiveServer.Providers.Gemini;
using LiveServer.Providers.Media;
using LiveServer.Providers.OpenAICompatible;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers;

/// <summary>Answers each turn, a prompt and perhaps images to edit, with generated images. Progress goes on <c>status</c>.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The client holds only an HTTP handler, whose idle connections close.")]
public sealed class ImageGeneration : Processor
{
    private readonly IImageGenerator _generator;
    private readonly ImageGenerationOptions? _options;
    private readonly ProviderErrors _errors = new("The image model", key: null);

    /// <summary>Uses any generator. The caller keeps ownership.</summary>
    [Experimental("MEAI001")]
    public ImageGeneration(IImageGenerator generator, ImageGenerationOptions? options = null) =>
        (_generator, _options) = (generator, options);

    /// <summary>Uses a model by name: <c>openai:NAME</c> or <c>gemini:NAME</c>.</summary>
    /// <exception cref="ArgumentException">The name is not of that form.</exception>
    /// <exception cref="ProcessorException">There is no key.</exception>
    public ImageGeneration(string model, ProviderAccess? access = null)
    {
        var (provider, name) = ChatModels.Split(model, "openai", "gemini");
        if (provider == "openai")
        {
            (var client, _errors) = OpenAIClients.Create(access ?? new());
            _generator = client.GetImageClient(name).AsIImageGenerator();
        }
        else
        {
            (var client, _errors) = GeminiClients.Create(access ?? new());
            _generator = new GeminiImages(client.AsIChatClient(name));
        }
    }

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Prompts.AnswerEachAsync(input, "Making an image.", GenerateAsync, cancellationToken);

    private async Task<IEnumerable<AIContent>> GenerateAsync(ChatMessage turn, CancellationToken cancellationToken)
    {
        var originals = turn.Contents.Where(content => content is not TextContent).ToList();
        var request = new ImageGenerationRequest(turn.Text, originals.Count > 0 ? originals : null);
        return (await _errors.GuardAsync(() => _generator.GenerateAsync(request, _options, cancellationToken), cancellationToken)).Contents;
    }
}
