using UglyToad.PdfPig;
using UglyToad.PdfPig.Content;
using UglyToad.PdfPig.Core;
using UglyToad.PdfPig.Filters;
using UglyToad.PdfPig.Geometry;
using UglyToad.PdfPig.Graphics.Operations;
using UglyToad.PdfPig.Outline.Destinations;
using UglyToad.PdfPig.Parser;
using UglyToad.PdfPig.Tokenization.Scanner;
using UglyToad.PdfPig.Tokens;

namespace LiveServer.Content;

/// <summary>
/// Follows the forms that a page draws, without drawing them, and tells whether they stay within limits. The library follows them
/// without any: two that draw each other would overflow its stack and end the process.
/// </summary>
internal sealed class PdfForms(
    IPdfTokenScanner scanner,
    IResourceStore resources,
    ILookupFilterProvider filters,
    IPageContentParser parser,
    ParsingOptions options)
    : BasePageFactory<bool>(scanner, resources, filters, parser, options)
{
    public const int MaxDepth = 32;
    public const int MaxBytes = 16 * 1024 * 1024;

    // What drawing a form costs besides its content, so that many empty ones count too.
    private const int FormOverhead = 128;

    private long _bytes;

    protected override bool ProcessPage(
        int pageNumber,
        DictionaryToken dictionary,
        NamedDestinations namedDestinations,
        MediaBox mediaBox,
        CropBox cropBox,
        UserSpaceUnit userSpaceUnit,
        PageRotationDegrees rotation,
        TransformationMatrix initialMatrix,
        IReadOnlyList<IGraphicsStateOperation> operations)
    {
        _bytes = 0;
        return AllFit(operations, pageNumber, depth: 0);
    }

    private bool AllFit(IReadOnlyList<IGraphicsStateOperation> operations, int page, int depth)
    {
        foreach (var name in operations.OfType<InvokeNamedXObject>().Select(operation => operation.Name))
        {
            if (ResourceStore.TryGetXObject(name, out var form)
                && form.StreamDictionary.TryGet<NameToken>(NameToken.Subtype, out var kind) && kind.Equals(NameToken.Form)
                && !Fits(form, page, depth + 1))
            {
                return false;
            }
        }

        return true;
    }

    private bool Fits(StreamToken form, int page, int depth)
    {
        var content = form.Decode(FilterProvider, PdfScanner);
        _bytes += content.Length + FormOverhead;
        if (depth > MaxDepth || _bytes > MaxBytes)
        {
            return false;
        }

        if (form.StreamDictionary.TryGet<DictionaryToken>(NameToken.Resources, PdfScanner, out var own))
        {
            ResourceStore.LoadResourceDictionary(own);
        }

        var fits = AllFit(PageContentParser.Parse(page, new MemoryInputBytes(content), ParsingOptions.Logger), page, depth);
        if (own is not null)
        {
            ResourceStore.UnloadResourceDictionary();
        }

        return fits;
    }
}
