using System.IO.Compression;
using System.Text;
using UglyToad.PdfPig;
using UglyToad.PdfPig.DocumentLayoutAnalysis.TextExtractor;
using UglyToad.PdfPig.Filters;
using UglyToad.PdfPig.Tokens;

namespace LiveServer.Content;

/// <summary>The text of a PDF file. The library cannot be cancelled, so limits are checked at each page and packed stream.</summary>
internal sealed class PdfText(UrlFetcherOptions options, CancellationToken cancellationToken) : IFilterProvider
{
    // Fonts and page descriptions unpack to several times the size of the file.
    private const int UnpackedFactor = 10;

    private readonly long _started = options.TimeProvider.GetTimestamp();
    private long _unpacked;

    /// <exception cref="ProcessorException">It has no text, or is damaged, encrypted or over a limit.</exception>
    public static string Read(byte[] file, UrlFetcherOptions options, CancellationToken cancellationToken)
    {
        var (limits, text) = (new PdfText(options, cancellationToken), new StringBuilder());
        try
        {
            using var document = PdfDocument.Open(file, new() { FilterProvider = limits, SkipMissingFonts = true });
            document.AddPageFactory<bool, PdfForms>();
            foreach (var fits in document.GetPages<bool>())
            {
                limits.Require();
                if (!fits)
                {
                    throw new ProcessorException(
                        ContentErrors.FetchFailed, $"A PDF page draws forms over {PdfForms.MaxDepth} deep or {PdfForms.MaxBytes} bytes.");
                }
            }

            // The pages are about to be unpacked again.
            limits._unpacked = 0;
            foreach (var page in document.GetPages().TakeWhile(_ => text.Length <= options.MaxTextLength))
            {
                limits.Require();
                text.Append(ContentOrderTextExtractor.GetText(page).ReplaceLineEndings("\n")).Append("\n\n");
            }
        }
        catch (Exception failure) when (failure is not ProcessorException)
        {
            // The library wraps or swallows what a filter throws.
            limits.Require();
            throw new ProcessorException(ContentErrors.FetchFailed, "The PDF is damaged or needs a password.", failure);
        }

        limits.Require();
        return text.ToString().Trim() is { Length: > 0 } found
            ? found
            : throw new ProcessorException(ContentErrors.FetchFailed, "The PDF has no text. It may be a scan.");
    }

    public IReadOnlyList<IFilter> GetFilters(DictionaryToken dictionary) => Limit(DefaultFilterProvider.Instance.GetFilters(dictionary));

    public IReadOnlyList<IFilter> GetNamedFilters(IReadOnlyList<NameToken> names) =>
        Limit(DefaultFilterProvider.Instance.GetNamedFilters(names));

    public IReadOnlyList<IFilter> GetAllFilters() => Limit(DefaultFilterProvider.Instance.GetAllFilters());

    private IFilter[] Limit(IReadOnlyList<IFilter> filters) => [.. filters.Select(filter => new Limited(filter, this))];

    private void Require()
    {
        cancellationToken.ThrowIfCancellationRequested();
        var limit = (long)options.MaxResponseSize * UnpackedFactor;
        if (_unpacked > limit)
        {
            throw new ProcessorException(ContentErrors.FetchFailed, $"The PDF is too large: it unpacks to over {limit} bytes.");
        }

        if (options.Timeout > TimeSpan.Zero && options.TimeProvider.GetElapsedTime(_started) > options.Timeout)
        {
            throw new ProcessorException(
                ContentErrors.FetchFailed, $"Reading the PDF timed out after {options.Timeout.TotalSeconds} seconds.");
        }
    }

    /// <summary>Counts what a deflated stream holds without keeping it, before the library unpacks it whole.</summary>
    private void Measure(Memory<byte> packed)
    {
        const int Header = 2;
        var deflated = packed[Math.Min(Header, packed.Length)..].ToArray();
        using var stream = new DeflateStream(new MemoryStream(deflated), CompressionMode.Decompress);
        var buffer = new byte[16 * 1024];
        try
        {
            while (stream.Read(buffer) is > 0 and var count)
            {
                _unpacked += count;
                Require();
            }
        }
        catch (InvalidDataException)
        {
            // The library makes what it can of a damaged stream.
        }
    }

    private sealed class Limited(IFilter inner, PdfText limits) : IFilter
    {
        public bool IsSupported => inner.IsSupported;

        public Memory<byte> Decode(Memory<byte> input, DictionaryToken streamDictionary, IFilterProvider filterProvider, int filterIndex)
        {
            if (inner is FlateFilter)
            {
                limits.Measure(input);
            }

            var output = inner.Decode(input, streamDictionary, filterProvider, filterIndex);
            limits._unpacked += inner is FlateFilter ? 0 : output.Length;
            limits.Require();
            return output;
        }
    }
}
