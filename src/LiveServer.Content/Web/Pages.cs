namespace LiveServer.Content;

/// <summary>Turns the body of a response into a part.</summary>
internal static class Pages
{
    private static readonly MediaType Plain = "text/plain; charset=utf-8";
    private static readonly MediaType Html = "text/html; charset=utf-8";

    /// <param name="content">The body.</param>
    /// <param name="declared">The type of a file reference, which may be media. An address in prose must lead to text.</param>
    /// <param name="options">The limits.</param>
    /// <param name="cancellationToken">Stops the reading.</param>
    /// <exception cref="ProcessorException">There is no text to read.</exception>
    public static async Task<ProcessorPart> ReadAsync(
        HttpContent content,
        MediaType? declared,
        UrlFetcherOptions options,
        CancellationToken cancellationToken)
    {
        var body = await content.ReadAsByteArrayAsync(cancellationToken);
        var type = content.Headers.NonValidated.TryGetValues("Content-Type", out var values)
            && MediaType.TryParse(values.First(), out var stated) && stated.Essence != TextFormats.Unknown ? stated : declared;
        if (body.AsSpan().StartsWith("%PDF-"u8) || type?.Essence == "application/pdf")
        {
            return Cut(PdfText.Read(body, options, cancellationToken), Plain, options.MaxTextLength);
        }

        if (!(type is null ? TextFormats.LooksLikeText(body) : TextFormats.IsText(type.Essence)))
        {
            return declared is not null
                ? ProcessorPart.FromOwnedBytes(body, type!)
                : throw new ProcessorException(
                    ContentErrors.FetchFailed, $"The content is {type?.Essence ?? "binary"}, which has no text.");
        }

        var isHtml = type is null ? TextFormats.LooksLikeHtml(body) : type.Essence is "text/html" or "application/xhtml+xml";
        var isMarkup = isHtml || type?.Essence.EndsWith("xml", StringComparison.Ordinal) == true;
        var text = TextFormats.Decode(body, type?.GetParameter("charset"), isMarkup);
        return isHtml && options.ExtractTextOnly
            ? Cut(HtmlText.Read(text, cancellationToken), Plain, options.MaxTextLength)
            : Cut(text, isHtml ? Html : Plain, options.MaxTextLength);
    }

    private static ProcessorPart Cut(string text, MediaType type, int limit) => text.Length <= limit
        ? ProcessorPart.FromText(text) with { MediaType = type }
        : Cut(text[..(char.IsHighSurrogate(text[limit - 1]) ? limit - 1 : limit)], type, limit).WithMetadata("truncated", true);
}
