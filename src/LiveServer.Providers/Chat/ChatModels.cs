using Anthropic;
using LiveServer.Providers.Gemini;
using LiveServer.Providers.OpenAICompatible;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers;

/// <summary>Chat models by name. Their failures are <see cref="ProcessorException"/>s with the provider's reason and no key.</summary>
public static class ChatModels
{
    // Anthropic has no default, and a reply that is cut short at the SDK's 1,024 tokens looks like a fault.
    private const int AnthropicMaxTokens = 8192;

    /// <summary>What may stand before the colon.</summary>
    public static IReadOnlyList<string> Providers { get; } = ["gemini", "openai", "anthropic", "ollama"];

    /// <summary>Makes a client for <c>PROVIDER:NAME</c>. Share one between sessions. Nothing connects until it is asked.</summary>
    /// <exception cref="ArgumentException">The name is not of that form.</exception>
    /// <exception cref="ProcessorException">There is no key.</exception>
    public static IChatClient Create(string model, ProviderAccess? access = null)
    {
        var (provider, name) = Split(model, [.. Providers]);
        access ??= new();
        return provider switch
        {
            "gemini" => ForGemini(name, access),
            "openai" => ForOpenAI(name, access),
            "anthropic" => ForAnthropic(name, access),
            _ => ForOllama(name, access),
        };
    }

    internal static (string Provider, string Name) Split(string model, params string[] providers) =>
        model.Split(':', 2, StringSplitOptions.TrimEntries) is [var provider, [_, ..] name] && providers.Contains(provider)
            ? (provider, name)
            : throw new ArgumentException($"'{model}' must be PROVIDER:NAME, where the provider is one of {string.Join(", ", providers)}.");

    private static Explained ForGemini(string name, ProviderAccess access)
    {
        var (client, errors) = GeminiClients.Create(access);
        return new(client.AsIChatClient(name), errors);
    }

    private static Explained ForOpenAI(string name, ProviderAccess access)
    {
        var (client, errors) = OpenAIClients.Create(access);
        return new(client.GetChatClient(name).AsIChatClient(), errors);
    }

    private static Explained ForAnthropic(string name, ProviderAccess access)
    {
        var (key, address) = access.Resolve("ANTHROPIC_BASE_URL", "ANTHROPIC_API_KEY");
        var client = new AnthropicClient
        {
            ApiKey = key ?? (address is null ? throw ProviderErrors.NoKey("Anthropic", "ANTHROPIC_API_KEY") : "none"),
            AuthToken = null,
            BaseUrl = address?.AbsoluteUri.TrimEnd('/') ?? "https://api.anthropic.com",
            MaxRetries = 1,
        };
        return new(client.AsIChatClient(name, AnthropicMaxTokens), new("Anthropic", key));
    }

    // Through its OpenAI-compatible routes, which spares a fourth SDK.
    private static Explained ForOllama(string name, ProviderAccess access)
    {
        var (key, address) = access.Resolve("OLLAMA_HOST", "OLLAMA_API_KEY");
        var server = new UriBuilder(address ?? new("http://localhost:11434"));
        var isBareHost = access.BaseUrl is null && ProviderAccess.Variable("OLLAMA_HOST") is { } host
            && !host.Contains("://", StringComparison.Ordinal) && !host.EndsWith(":80", StringComparison.Ordinal);
        server.Port = isBareHost && server.Uri.IsDefaultPort ? 11434 : server.Port;
        server.Host = server.Host == "0.0.0.0" ? "localhost" : server.Host;
        server.Path = server.Path.TrimEnd('/').EndsWith("/v1", StringComparison.Ordinal) ? server.Path : $"{server.Path.TrimEnd('/')}/v1";
        return new(OpenAIClients.Create(new(key ?? "none"), server.Uri).GetChatClient(name).AsIChatClient(), new("Ollama", key));
    }

    private sealed class Explained(IChatClient client, ProviderErrors errors) : DelegatingChatClient(client)
    {
        // A local model may have to be loaded first, and a reasoning one may think in silence.
        private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

        public override Task<ChatResponse> GetResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions? options = null,
            CancellationToken cancellationToken = default) =>
            errors.GuardAsync(() => base.GetResponseAsync(messages, options, cancellationToken), cancellationToken);

        public override IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
            IEnumerable<ChatMessage> messages,
            ChatOptions? options = null,
            CancellationToken cancellationToken = default) =>
            errors.GuardAsync(
                token => CallDeltas.AddAsync(base.GetStreamingResponseAsync(messages, options, token), token), Patience, cancellationToken);
    }
}
