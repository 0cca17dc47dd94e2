using System.Text.Json;

namespace LiveServer.Agents.Tools;

/// <summary>How far a call has got. This is part of the stored format of a checkpoint.</summary>
internal sealed record CallRecord
{
    public required string Id { get; init; }

    public required string Name { get; init; }

    public required JsonElement Args { get; init; }

    /// <summary>Whether the tool's own code was running, so that nobody can know what it had done by the time of a crash.</summary>
    public bool Running { get; init; }

    /// <summary>Whether the model has had an interim result, so that the real one reaches it as a note.</summary>
    public bool Detached { get; init; }

    /// <summary>The id of the request that the client has yet to answer.</summary>
    public string? WaitsFor { get; init; }

    /// <summary>The kind of that request.</summary>
    public string? Asks { get; init; }

    /// <summary>The client's answers, and the values of steps that must not be repeated, by key.</summary>
    public IReadOnlyDictionary<string, JsonElement> Memory { get; init; } = new Dictionary<string, JsonElement>();

    public JsonElement? Response { get; init; }

    public CallRecord Remember(string key, JsonElement value) =>
        this with { Memory = new Dictionary<string, JsonElement>(Memory) { [key] = value } };
}
