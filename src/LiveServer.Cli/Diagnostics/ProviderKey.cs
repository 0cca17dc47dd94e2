using LiveServer.Providers;

namespace LiveServer.Cli.Diagnostics;

/// <summary>A provider's key, checked as far as it can be with no network. No message holds any of it.</summary>
internal sealed record ProviderKey(string Provider, params string[] Variables)
{
    public static IReadOnlyList<ProviderKey> All { get; } =
        [new("Gemini", "GEMINI_API_KEY", "GOOGLE_API_KEY"), new("OpenAI", "OPENAI_API_KEY"), new("Anthropic", "ANTHROPIC_API_KEY")];

    public bool IsSet => Variable is not null;

    private string? Variable => Variables.FirstOrDefault(name => !string.IsNullOrWhiteSpace(Environment.GetEnvironmentVariable(name)));

    /// <exception cref="UsageException">The key is not set, or has quotes in it.</exception>
    /// <exception cref="ProcessorException">The provider's client refuses the key or the address.</exception>
    public string Inspect()
    {
        var variable = Variable ?? throw new UsageException($"Set {Variables[0]} to use {Provider}'s models.");

        // Docker's env files and the Windows command prompt keep quotes as part of a value.
        if (Environment.GetEnvironmentVariable(variable).AsSpan().ContainsAny('"', '\''))
        {
            throw new UsageException($"{variable} holds a quotation mark. Set it again without.");
        }

        // Making a client checks its key and its address, and connects to nothing.
        ChatModels.Create($"{Provider.ToLowerInvariant()}:any").Dispose();
        return $"{variable} is set and well formed. It was not tried.";
    }
}
