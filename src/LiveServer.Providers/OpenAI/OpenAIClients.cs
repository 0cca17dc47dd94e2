using System.ClientModel;
using System.ClientModel.Primitives;
using OpenAI;

namespace LiveServer.Providers.OpenAICompatible;

/// <summary>Makes the SDK's clients for OpenAI and for the servers that speak its protocol.</summary>
internal static class OpenAIClients
{
    /// <exception cref="ProcessorException">There is no key.</exception>
    public static (ApiKeyCredential Key, Uri? Address, ProviderErrors Errors) Resolve(ProviderAccess access)
    {
        var (key, address) = access.Resolve("OPENAI_BASE_URL", "OPENAI_API_KEY");
        var errors = new ProviderErrors(address is null ? "OpenAI" : "The OpenAI-compatible server", key);

        // A local server needs no key, but the SDK does.
        return (new(key ?? (address is null ? throw ProviderErrors.NoKey("OpenAI", "OPENAI_API_KEY") : "none")), address, errors);
    }

    public static (OpenAIClient Client, ProviderErrors Errors) Create(ProviderAccess access)
    {
        var (key, address, errors) = Resolve(access);
        return (Create(key, address), errors);
    }

    // Somebody is waiting for the answer, so one retry is all that is worth the time.
    public static OpenAIClient Create(ApiKeyCredential key, Uri? address) =>
        new(key, new() { Endpoint = address, RetryPolicy = new ClientRetryPolicy(maxRetries: 1) });
}
