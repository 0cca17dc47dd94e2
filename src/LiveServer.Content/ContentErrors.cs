namespace LiveServer.Content;

/// <summary>The error codes that content processors add to <see cref="ErrorCodes"/>.</summary>
public static class ContentErrors
{
    /// <summary>JSON does not fit its contract, and the validator was told to fail.</summary>
    public const string ValidationFailed = "validation_failed";

    /// <summary>A page or a file could not be fetched or read.</summary>
    public const string FetchFailed = "fetch_failed";

    /// <summary>A template could not be rendered.</summary>
    public const string TemplateFailed = "template_failed";
}
