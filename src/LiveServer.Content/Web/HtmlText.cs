using System.Collections.Frozen;
using System.Text;
using AngleSharp.Html;
using AngleSharp.Html.Parser;
using AngleSharp.Html.Parser.Tokens;
using AngleSharp.Html.Parser.Tokens.Struct;
using AngleSharp.Text;

namespace LiveServer.Content;

/// <summary>The readable text of a page. It reads tokens and builds no tree, whose cost would grow with the square of its depth.</summary>
internal sealed class HtmlText
{
    private static readonly FrozenSet<string> Unread = Names("script style noscript template svg iframe nav footer select");

    private static readonly FrozenSet<string> Blocks = Names(
        "address article aside blockquote br caption dd details div dl dt fieldset figcaption figure form h1 h2 h3 h4 h5 h6 header hr "
        + "li main ol p pre section summary table title tr ul");

    private readonly StringBuilder _text = new();
    private string? _skipped;
    private int _skipDepth;
    private bool _preformatted;

    // What must come before the next visible character.
    private string _gap = "";

    public static string Read(string html, CancellationToken cancellationToken)
    {
        var page = new HtmlText();
        using var source = new TextSource(html);
        using var tokenizer = new HtmlTokenizer(source, HtmlEntityProvider.Resolver)
        {
            ShouldEmitAttribute = (ref StructHtmlToken _, ReadOnlyMemory<char> _) => false,
        };
        while (tokenizer.Get() is { Type: not HtmlTokenType.EndOfFile } token)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (token is HtmlTagToken tag)
            {
                page.Accept(tag);
                tokenizer.State = (tag.Type == HtmlTokenType.StartTag && !tag.IsSelfClosing ? tag.Name : "") switch
                {
                    "script" => HtmlParseMode.Script,
                    "style" or "noscript" or "iframe" => HtmlParseMode.Rawtext,
                    "title" or "textarea" => HtmlParseMode.RCData,
                    _ => HtmlParseMode.PCData,
                };
            }
            else if (token.Type == HtmlTokenType.Character && page._skipped is null)
            {
                page.Write(token.Data);
            }
        }

        return page._text.ToString().Trim();
    }

    private static FrozenSet<string> Names(string list) => list.Split(' ').ToFrozenSet();

    private void Accept(HtmlTagToken tag)
    {
        var opens = tag.Type == HtmlTokenType.StartTag;
        _skipped ??= opens && !tag.IsSelfClosing && Unread.Contains(tag.Name) ? tag.Name : null;
        if (_skipped is not null)
        {
            _skipDepth += tag.Name != _skipped || tag.IsSelfClosing ? 0 : opens ? 1 : -1;
            _skipped = _skipDepth > 0 ? _skipped : null;
            return;
        }

        _preformatted = tag.Name == "pre" ? opens : _preformatted;
        _gap = Blocks.Contains(tag.Name) ? "\n" : opens && tag.Name is "td" or "th" && _gap != "\n" ? " | " : _gap;
    }

    private void Write(string text)
    {
        foreach (var character in text)
        {
            if (char.IsWhiteSpace(character) && !_preformatted)
            {
                _gap = _gap.Length == 0 ? " " : _gap;
            }
            else
            {
                _text.Append(_gap).Append(character);
                _gap = "";
            }
        }
    }
}
