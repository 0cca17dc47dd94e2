using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace LiveServer.Devices;

/// <summary>A change that <see cref="EventDetection"/> saw.</summary>
/// <param name="From">The state before, or null at the first look.</param>
/// <param name="To">The state now.</param>
public sealed record SceneEvent(string? From, string To);

/// <summary>Settings for <see cref="EventDetection"/>.</summary>
public sealed record EventDetectionOptions
{
    /// <summary>At least two states that the scene can be in: a short name for each, and what it looks like.</summary>
    public required IReadOnlyDictionary<string, string> States { get; init; }

    /// <summary>
    /// The part to add for a change, or null for none. By default it is a turn of the user's that describes the new state,
    /// with <c>metadata.scene_event {from, to}</c>.
    /// </summary>
    public Func<SceneEvent, ProcessorPart?>? OnChange { get; init; }

    /// <summary>How many answers in a row must agree before the state changes. The default is 1.</summary>
    public int Confirmations { get; init; } = 1;

    /// <summary>How many of the latest frames the model sees, from 1 to 32. The default is 3.</summary>
    public int Frames { get; init; } = 3;

    /// <summary>The pause after each answer. The next question also waits for a new frame. The default is 1 second.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>How long the model may take over one answer. The default is 30 seconds.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Where the model's failures are logged.</summary>
    public ILoggerFactory LoggerFactory { get; init; } = NullLoggerFactory.Instance;

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
