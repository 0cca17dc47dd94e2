using System.Text;
using System.Text.Json;

namespace LiveServer.Content;

/// <summary>A block from its opening line on. It writes its own events: always <c>opened</c>, and exactly one that ends it.</summary>
internal sealed class OpenBlock(
    BlockExtractor extractor,
    BlockSyntax syntax,
    string opening,
    Metadata said,
    ScanOutput output,
    Func<int> nextNumber)
{
    public const string Rule = "---";

    private readonly string _opening = opening.Trim().TrimStart('\uFEFF');
    private readonly int _openingLength = opening.Length;
    private readonly StringBuilder _text = new(opening);
    private readonly StringBuilder _section = new();
    private Metadata _metadata = said;

    // What every event carries, once the block has been announced.
    private Metadata? _identity;

    public BlockSyntax Syntax => syntax;

    /// <summary>All lines so far, as they were written.</summary>
    public string Text => _text.ToString();

    /// <summary>Whether the front matter has begun.</summary>
    public bool HasBegun { get; private set; }

    public bool IsRejected { get; private set; }

    /// <summary>Whether the lines may yet turn out to be no block.</summary>
    public bool MayBeText => syntax.FrontMatter == FrontMatter.Identifying && _identity is null;

    /// <summary>Whether it is a fence in a language with <c>---</c> lines of its own, which enclose no name of a block.</summary>
    public bool IsCode => _metadata.GetString(Block.TypeKey) is "yaml" or "yml" or "markdown" or "md"
        && !_section.ToString().Split('\n').Any(line => line.Split(':')[0] is Block.IdKey or Block.TypeKey);

    public bool IsClosedBy(string line) => syntax.Closes(line, _opening);

    public void Begin()
    {
        if (syntax.FrontMatter == FrontMatter.None)
        {
            Announce();
        }
    }

    public void RequireRoom(int length)
    {
        if (!IsRejected && _text.Length - _openingLength + length > extractor.Options.MaxBlockSize)
        {
            Reject("too_large", $"The block is longer than {extractor.Options.MaxBlockSize} characters.");
        }
    }

    public void Add(string line)
    {
        RequireRoom(line.Length);
        if (IsRejected)
        {
            return;
        }

        _text.Append(line);
        var clean = line.EndsWith("\r\n", StringComparison.Ordinal) ? $"{line[..^2]}\n" : line;
        if (_identity is not null)
        {
            _section.Append(clean);
            output.AddEvent(Event("delta").With("delta", clean));
        }
        else if (HasBegun && line.Trim() == Rule)
        {
            EndFrontMatter();
        }
        else if (HasBegun)
        {
            _section.Append(clean);
        }
        else if (line.Trim() == Rule)
        {
            HasBegun = true;
        }
        else if (!string.IsNullOrWhiteSpace(line))
        {
            Reject("invalid_metadata", "The block must start with front matter between two --- lines.");
        }
    }

    public void Close()
    {
        if (_identity is null)
        {
            Reject("invalid_metadata", "The block ended before its front matter did.");
        }
        else if (_identity.GetString(Block.TypeKey) is not { Length: > 0 } type)
        {
            Reject("invalid_metadata", "The block has no block_type.");
        }
        else if (!IsRejected)
        {
            var content = _section.ToString(0, Math.Max(0, _section.Length - 1));
            var block = new Block(_identity.GetString("block_id")!, type, _metadata, content);
            if (extractor.Check(ref block) is var (reason, message))
            {
                Reject(reason, message);
                return;
            }

            var extracted = Event("extracted").With("block_metadata", block.Metadata).With("content", block.Content);
            output.AddEvent(block.Data is { } data ? extracted.With("data", data) : extracted);
        }
    }

    public void Reject(string reason, string message)
    {
        if (!IsRejected)
        {
            Announce();
            IsRejected = true;
            output.AddEvent(Event("rejected").With("reason", reason).With("message", message).With("raw_text", Text));
        }
    }

    private void EndFrontMatter()
    {
        var problem = YamlText.TryRead(_section.ToString(), out var yaml);
        _section.Clear();
        if (problem is not null || yaml.ValueKind is not (JsonValueKind.Object or JsonValueKind.Null))
        {
            Reject("invalid_metadata", problem ?? "The front matter must be a map of keys to values.");
            return;
        }

        // Models often shorten block_type to type.
        var front = yaml.ValueKind == JsonValueKind.Null ? Metadata.Empty : Metadata.FromJson(yaml);
        _metadata = Metadata.From((front.GetString("type") is { } type ? _metadata.With(Block.TypeKey, type) : _metadata).Concat(front));
        Announce();
    }

    private void Announce()
    {
        if (_identity is null)
        {
            var number = nextNumber();
            var (id, type) = (Name(Block.IdKey) ?? $"block_{number}", Name(Block.TypeKey) ?? "");
            _metadata = _metadata.With(Block.IdKey, id).With(Block.TypeKey, type);
            _identity = Metadata.Of("block_id", id).With(Block.TypeKey, type).With("syntax", syntax.Name);
            output.AddEvent(Event("opened").With("block_metadata", _metadata));
        }
    }

    // Every event repeats the names, so they must be short.
    private string? Name(string key) =>
        _metadata.TryGetValue(key, out var value)
        && value.ValueKind is JsonValueKind.String or JsonValueKind.Number
        && value.ToString() is { Length: > 0 and <= BlockScanner.MaxMarkerLine } name
            ? name
            : null;

    private Metadata Event(string name) => _identity!.With(Block.EventKey, name);
}
