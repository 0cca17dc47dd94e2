namespace LiveServer;

/// <summary>The kinds of content that a <see cref="ProcessorPart"/> can hold.</summary>
public enum PartKind
{
    /// <summary>Text, which is empty in a state part.</summary>
    Text,

    /// <summary>Inline bytes, such as audio or an image.</summary>
    Bytes,

    /// <summary>A reference to a file held elsewhere.</summary>
    File,

    /// <summary>A request to run a function.</summary>
    FunctionCall,

    /// <summary>The result of a function.</summary>
    FunctionResponse,
}

/// <summary>A file held elsewhere.</summary>
/// <param name="Uri">Its address, exactly as given. It may come from a client, so treat it as untrusted.</param>
public sealed record FileReference(string Uri);

/// <summary>A request to run a function.</summary>
/// <param name="Id">Pairs the call with its response. Empty when the caller gave none.</param>
/// <param name="Name">The function's name.</param>
/// <param name="Arguments">The arguments by name.</param>
public sealed record FunctionCall(string Id, string Name, Metadata Arguments);

/// <summary>The result of a function.</summary>
/// <param name="Id">The id of the call that this answers.</param>
/// <param name="Name">The function's name.</param>
/// <param name="Response">The result. A value that is not an object goes under <c>result</c>, a failure under <c>error</c>.</param>
public sealed record FunctionResponse(string Id, string Name, Metadata Response);
