using LiveServer.Agents.Conversations;

namespace LiveServer.Providers;

/// <summary>The settings that live models have in common.</summary>
public abstract record LiveModelOptions : DialogOptions
{
    private protected LiveModelOptions()
    {
    }

    /// <summary>The key and the address.</summary>
    public ProviderAccess Access { get; init; } = new();

    /// <summary>The model's name, or null for the provider's default here.</summary>
    public string? Model { get; init; }

    /// <summary>The name of one of the provider's voices.</summary>
    public string? Voice { get; init; }

    /// <summary>The language of the call, as a BCP-47 tag such as <c>de-DE</c>. By default the model follows the user.</summary>
    public string? Language { get; init; }

    /// <summary>How the provider finds the user's turns.</summary>
    public ActivityDetection Activity { get; init; } = new();

    /// <summary>How a lost connection is made again.</summary>
    public ReconnectOptions Reconnect { get; init; } = new();

    /// <summary>
    /// Models that take over in turn, with the history, when this one is refused or stays unreachable. Each keeps its own access,
    /// voice and SDK settings. The instructions, tools and limits stay those of the first.
    /// </summary>
    public IReadOnlyList<LiveModel> Fallbacks { get; init; } = [];
}

/// <summary>How a live model finds the user's turns. What is null is left to the provider.</summary>
public sealed record ActivityDetection
{
    /// <summary>Whether the provider listens for pauses. If not, a turn is all the audio up to a mic-off. The default is true.</summary>
    public bool Automatic { get; init; } = true;

    /// <summary>Whether speech interrupts a reply. The default is true.</summary>
    public bool Interrupts { get; init; } = true;

    /// <summary>How much silence ends a turn.</summary>
    public TimeSpan? Silence { get; init; }

    /// <summary>The provider's padding at the start of speech.</summary>
    public TimeSpan? PrefixPadding { get; init; }
}

/// <summary>How a live model's connection is watched and made again.</summary>
public sealed record ReconnectOptions
{
    /// <summary>How many attempts in a row follow a failure before the next model takes over. The default is 7.</summary>
    public int MaxAttempts { get; init; } = 7;

    /// <summary>
    /// The longest wait before the first attempt. It doubles each time, less up to half at random. The default is 200 ms.
    /// </summary>
    public TimeSpan FirstDelay { get; init; } = TimeSpan.FromMilliseconds(200);

    /// <summary>The longest wait before any attempt. The default is 8 seconds.</summary>
    public TimeSpan MaxDelay { get; init; } = TimeSpan.FromSeconds(8);

    /// <summary>How long a connection must last, if it completes no turn, to clear earlier failures. The default is 30 seconds.</summary>
    public TimeSpan HealthyAfter { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long connecting may take, and so may sending one message. The default is 15 seconds.</summary>
    public TimeSpan NetworkTimeout { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>
    /// How long the provider may say nothing while it owes a reply before the link counts as dead. The default is 60 seconds.
    /// </summary>
    public TimeSpan ReplyTimeout { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>How much input may wait for a connection. The default, 8,192 parts or 16 MiB, is over two minutes of audio.</summary>
    public PartQueueLimits Buffer { get; init; } = new() { MaxParts = 8192, MaxBytes = 16 * 1024 * 1024 };
}
