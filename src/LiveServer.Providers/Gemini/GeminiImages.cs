using Google.GenAI.Types;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers.Gemini;

/// <summary>Images from a Gemini image model. The SDK's own generator calls Imagen, which it refuses to do with an API key.</summary>
internal sealed class GeminiImages(IChatClient model) : IImageGenerator
{
    public async Task<ImageGenerationResponse> GenerateAsync(
        ImageGenerationRequest request,
        ImageGenerationOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        var prompt = new ChatMessage(ChatRole.User, [.. request.OriginalImages ?? [], new TextContent(request.Prompt)]);
        var chat = new ChatOptions { RawRepresentationFactory = _ => new GenerateContentConfig { ResponseModalities = ["TEXT", "IMAGE"] } };
        var response = await model.GetStreamingResponseAsync(prompt, chat, cancellationToken).ToChatResponseAsync(cancellationToken);

        // A model that declines says why, in text.
        return new([.. response.Messages.SelectMany(message => message.Contents).Where(content => content is DataContent or TextContent)]);
    }

    public object? GetService(System.Type serviceType, object? serviceKey = null) => model.GetService(serviceType, serviceKey);

    public void Dispose() => model.Dispose();
}
