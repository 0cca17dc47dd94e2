namespace LiveServer.Chat;

/// <summary>Which AG-UI events a route sends. The start, the end and the failure of a run are always sent.</summary>
[Flags]
public enum AgUiEvents
{
    /// <summary>Only those of the run itself.</summary>
    None = 0,

    /// <summary>The reply's text.</summary>
    Text = 1,

    /// <summary>The model's reasoning.</summary>
    Reasoning = 2,

    /// <summary>Calls, their progress and their results. A client that runs tools needs them.</summary>
    Tools = 4,

    /// <summary>Changes to the shared state.</summary>
    State = 8,

    /// <summary>Blocks that were extracted or rejected, as custom events.</summary>
    Blocks = 16,

    /// <summary>The opening of each block and its lines, as custom events.</summary>
    BlockProgress = 32,

    /// <summary>The other custom events: files, sources, status and what tools show.</summary>
    Custom = 64,

    /// <summary>Every event.</summary>
    All = Text | Reasoning | Tools | State | Blocks | BlockProgress | Custom,
}
