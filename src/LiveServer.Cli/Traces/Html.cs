using System.Globalization;
using System.Net;

namespace LiveServer.Cli.Traces;

/// <summary>Markup. Whatever is put into a template is escaped unless it is markup already, so text can never become any.</summary>
internal sealed class Html
{
    private readonly string _markup;

    private Html(string markup) => _markup = markup;

    public static Html None { get; } = new("");

    public static Html Of(FormattableString template) =>
        new(string.Format(CultureInfo.InvariantCulture, template.Format, [.. template.GetArguments().Select(Escape)]));

    /// <summary>A file that is part of this program.</summary>
    public static Html OfResource(string name)
    {
        using var reader = new StreamReader(typeof(Html).Assembly.GetManifestResourceStream(name)!);
        return new(reader.ReadToEnd().ReplaceLineEndings("\n"));
    }

    public override string ToString() => _markup;

    private static object? Escape(object? value) => value switch
    {
        Html or int or double or DateTime => value,
        IEnumerable<Html> pieces => string.Join('\n', pieces),
        _ => WebUtility.HtmlEncode(TerminalText.Lines(value?.ToString() ?? "")),
    };
}
