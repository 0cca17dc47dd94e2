namespace LiveServer.Agents.Tools;

/// <summary>The deadlines and limits of an agent's tools. A call that meets one gets an error result, which the model sees.</summary>
public sealed record ToolLimits
{
    /// <summary>How long a call may take, apart from waits for an approval or a hook. The default is 60 seconds.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>The same for a background tool. The default is one hour.</summary>
    public TimeSpan BackgroundTimeout { get; init; } = TimeSpan.FromHours(1);

    /// <summary>How long the client has for an approval, which is denied after that, or a hook. The default is two minutes.</summary>
    public TimeSpan AnswerTimeout { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>How long a cancelled call is waited for. A result after that reaches the model as a note. The default is 500 ms.</summary>
    public TimeSpan StopGrace { get; init; } = TimeSpan.FromMilliseconds(500);

    /// <summary>How many times the model may call tools in one turn. The default is 16.</summary>
    public int MaxSteps { get; init; } = 16;

    /// <summary>How many calls may be in progress at once in a session. The default is 64.</summary>
    public int MaxCalls { get; init; } = 64;

    /// <summary>The longest result, as JSON. The model gets the start of a longer one. The default is 50,000 characters.</summary>
    public int MaxResultCharacters { get; init; } = 50_000;
}
