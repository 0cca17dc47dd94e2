using Google.Apis.Auth.OAuth2;

namespace LiveServer.Providers;

/// <summary>Where a provider is, and the key for it. What is left out comes from the provider's usual environment variables.</summary>
public sealed class ProviderAccess
{
    /// <summary>The key.</summary>
    public string? ApiKey { get; init; }

    /// <summary>The address of a compatible server. A key from the environment is never sent to an address given here.</summary>
    public Uri? BaseUrl { get; init; }

    /// <summary>For Gemini: use Vertex AI instead of a key. So does <c>GOOGLE_GENAI_USE_VERTEXAI=true</c>.</summary>
    public VertexAccess? Vertex { get; init; }

    internal static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } value ? value : null;

    internal (string? Key, Uri? Address) Resolve(string addressVariable, params string[] keyVariables)
    {
        var key = ApiKey?.Trim() ?? (BaseUrl is null ? keyVariables.Select(Variable).FirstOrDefault(found => found is not null) : null);
        if (key is not null && key.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw new ProcessorException(
                ErrorCodes.ProviderAuth, $"The key ({keyVariables[0]}) holds a space or a character that no key has.");
        }

        if (BaseUrl is not null || Variable(addressVariable) is not { } text)
        {
            return (key, BaseUrl);
        }

        // OLLAMA_HOST is usually written without a scheme.
        var spelled = text.Contains("://", StringComparison.Ordinal) ? text : $"http://{text}";
        return Uri.TryCreate(spelled, UriKind.Absolute, out var address) && address.Scheme is "http" or "https" or "ws" or "wss"
            ? (key, new UriBuilder(address) { Scheme = address.Scheme.Replace("ws", "http", StringComparison.Ordinal) }.Uri)
            : throw new ProcessorException(ErrorCodes.ProviderRejected, $"{addressVariable} must be an http:// or https:// address.");
    }
}

/// <summary>A Google Cloud project on Vertex AI.</summary>
/// <param name="Project">The project's id.</param>
/// <param name="Location">The region, such as <c>us-central1</c>.</param>
public sealed record VertexAccess(string Project, string Location)
{
    /// <summary>The credential. By default it is the application default one.</summary>
    public ICredential? Credential { get; init; }
}
