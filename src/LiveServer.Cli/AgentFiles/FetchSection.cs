using LiveServer.Content;

namespace LiveServer.Cli.AgentFiles;

/// <summary>The options of <c>fetch_urls</c>, as a stage and as a tool.</summary>
internal static class FetchSection
{
    private const int MaxSize = 256 * 1024 * 1024;

    // Three pages of this length fit into one tool result.
    private const int ToolTextLength = 15_000;

    private static readonly string[] ToolKeys =
    [
        "timeout", "max_concurrent_fetches_per_host", "user_agent", "extract_text_only", "block_private_ips", "block_localhost",
        "block_metadata_endpoints", "allowed_domains", "blocked_domains", "allowed_schemes", "max_response_size", "max_redirects",
        "max_urls", "max_text_length",
    ];

    public static UrlFetcher ReadStage(YamlValue value) =>
        Read(value.AsFields([.. ToolKeys, "include_original_part", "fail_on_error", "find_urls", "fetch_files"]), new());

    public static UrlFetcher ReadTool(YamlValue value) => Read(value.AsFields(ToolKeys), new() { MaxTextLength = ToolTextLength });

    private static UrlFetcher Read(YamlFields fields, UrlFetcherOptions usual) => new(new()
    {
        Timeout = fields["timeout"]?.AsSeconds() ?? usual.Timeout,
        MaxConcurrentFetchesPerHost = fields["max_concurrent_fetches_per_host"]?.AsNumber(1, 1000) ?? usual.MaxConcurrentFetchesPerHost,
        UserAgent = fields["user_agent"] is not { } agent ? usual.UserAgent
            : agent.AsText().AsSpan().ContainsAnyExceptInRange(' ', '~') ? throw agent.Error("It must be one line of ASCII.")
            : agent.AsText(),
        IncludeOriginalPart = fields["include_original_part"]?.AsFlag() ?? usual.IncludeOriginalPart,
        FailOnError = fields["fail_on_error"]?.AsFlag() ?? usual.FailOnError,
        ExtractTextOnly = fields["extract_text_only"]?.AsFlag() ?? usual.ExtractTextOnly,
        FindUrls = fields["find_urls"]?.AsFlag() ?? usual.FindUrls,
        FetchFiles = fields["fetch_files"]?.AsFlag() ?? usual.FetchFiles,
        BlockPrivateIps = fields["block_private_ips"]?.AsFlag() ?? usual.BlockPrivateIps,
        BlockLocalhost = fields["block_localhost"]?.AsFlag() ?? usual.BlockLocalhost,
        BlockMetadataEndpoints = fields["block_metadata_endpoints"]?.AsFlag() ?? usual.BlockMetadataEndpoints,
        AllowedDomains = fields["allowed_domains"]?.AsList().Select(Domain).ToList(),
        BlockedDomains = [.. fields.ListAt("blocked_domains").Select(Domain)],
        AllowedSchemes = fields["allowed_schemes"]?.AsList().Select(item => item.AsOneOf("http", "https")).ToList() ?? usual.AllowedSchemes,
        MaxResponseSize = fields["max_response_size"]?.AsNumber(1, MaxSize) ?? usual.MaxResponseSize,
        MaxRedirects = fields["max_redirects"]?.AsNumber(0, 50) ?? usual.MaxRedirects,
        MaxUrls = fields["max_urls"]?.AsNumber(1, 1000) ?? usual.MaxUrls,
        MaxTextLength = fields["max_text_length"]?.AsNumber(1, MaxSize) ?? usual.MaxTextLength,
    });

    // The guard judges each entry by itself, so that its complaint gets the entry's line.
    private static string Domain(YamlValue entry)
    {
        using var judge = entry.Explain(() => new GuardedHttpClient(new() { BlockedDomains = [entry.AsText()] }));
        return entry.AsText();
    }
}
