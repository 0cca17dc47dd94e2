using Google.GenAI;
using Google.GenAI.Types;

namespace LiveServer.Providers.Gemini;

/// <summary>Makes the SDK's client for a key or for Vertex AI.</summary>
internal static class GeminiClients
{
    /// <exception cref="ProcessorException">There is no key or credential.</exception>
    public static (Client Client, ProviderErrors Errors) Create(ProviderAccess access)
    {
        var onVertex = access.Vertex is not null
            || (access.ApiKey is null && access.BaseUrl is null
                && ProviderAccess.Variable("GOOGLE_GENAI_USE_VERTEXAI")?.ToUpperInvariant() is "TRUE" or "1");
        var (key, address) = access.Resolve(
            onVertex ? "GOOGLE_VERTEX_BASE_URL" : "GOOGLE_GEMINI_BASE_URL", "GEMINI_API_KEY", "GOOGLE_API_KEY");
        var (errors, http) = (new ProviderErrors("Gemini", key), new HttpOptions { BaseUrl = address?.AbsoluteUri.TrimEnd('/') });
        if (!onVertex)
        {
            var source = access.BaseUrl is null ? "GEMINI_API_KEY" : "api_key beside base_url, which gets no key from the environment,";
            return (new(vertexAI: false, apiKey: key ?? throw ProviderErrors.NoKey("Gemini", source), httpOptions: http), errors);
        }

        try
        {
            var vertex = access.Vertex;
            return (new(vertexAI: true, credential: vertex?.Credential, project: vertex?.Project, location: vertex?.Location,
                httpOptions: http), errors);
        }
        catch (Exception missing) when (missing is ArgumentException or InvalidOperationException or AggregateException)
        {
            throw errors.Of(401, missing.GetBaseException().Message);
        }
    }

    public static VoiceConfig? Voice(string? name) => name is null ? null : new() { PrebuiltVoiceConfig = new() { VoiceName = name } };
}
