using System.Buffers;
using System.Diagnostics.CodeAnalysis;

namespace LiveServer;

/// <summary>
/// A media type such as <c>audio/pcm;rate=24000</c>. It keeps its spelling, and compares without regard to
/// letter case, spacing or the order of parameters.
/// </summary>
public sealed class MediaType : IEquatable<MediaType>
{
    /// <summary>The longest media type accepted, in characters.</summary>
    public const int MaxLength = 1024;

    private const string GeminiProto = "application/x-protobuf; type=google.ai.generativelanguage.v1main.";

    private static readonly SearchValues<char> TokenCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyz0123456789!#$%&'*+-.^_`|~");

    private readonly string _spelling;
    private readonly Dictionary<string, string> _parameters;

    private MediaType(string spelling, string essence, Dictionary<string, string> parameters)
    {
        _spelling = spelling;
        _parameters = parameters;
        Essence = essence;
    }

    /// <summary><c>text/plain</c>.</summary>
    public static MediaType PlainText { get; } = Parse("text/plain");

    /// <summary><c>application/x-state</c>: an empty part whose metadata is the message.</summary>
    public static MediaType State { get; } = Parse("application/x-state");

    /// <summary><c>text/x-exception</c>: a failure reported as a part.</summary>
    public static MediaType Exception { get; } = Parse("text/x-exception");

    /// <summary>The type of a function call.</summary>
    public static MediaType FunctionCall { get; } = Parse(GeminiProto + "FunctionCall");

    /// <summary>The type of a function response.</summary>
    public static MediaType FunctionResponse { get; } = Parse(GeminiProto + "FunctionResponse");

    /// <summary>The type and subtype in lower case, without parameters.</summary>
    public string Essence { get; }

    /// <inheritdoc cref="Parse"/>
    public static implicit operator MediaType(string value) => Parse(value);

    /// <summary>Compares by value.</summary>
    public static bool operator ==(MediaType? left, MediaType? right) => Equals(left, right);

    /// <summary>Compares by value.</summary>
    public static bool operator !=(MediaType? left, MediaType? right) => !Equals(left, right);

    /// <summary>Reads a media type.</summary>
    /// <exception cref="FormatException">It is not of the form <c>type/subtype</c>.</exception>
    public static MediaType Parse(string value) => TryParse(value, out var mediaType)
        ? mediaType
        : throw new FormatException($"'{value}' is not a media type. Write type/subtype, such as audio/pcm;rate=16000.");

    /// <summary>Reads a media type, more leniently than HTTP does: clients put spaces and commas anywhere.</summary>
    public static bool TryParse([NotNullWhen(true)] string? value, [NotNullWhen(true)] out MediaType? mediaType)
    {
        mediaType = null;
        if (value is null || value.Length > MaxLength || value.Any(c => char.IsControl(c) && c != '\t'))
        {
            return false;
        }

        var fields = SplitOutsideQuotes(value);
        var names = fields[0].ToLowerInvariant().Split('/', StringSplitOptions.TrimEntries);
        if (names.Length != 2 || names.Any(name => name.Length == 0 || name.ContainsAnyExcept(TokenCharacters)))
        {
            return false;
        }

        Dictionary<string, string> parameters = new(StringComparer.OrdinalIgnoreCase);
        foreach (var pair in fields.Skip(1).Select(field => field.Split('=', 2, StringSplitOptions.TrimEntries)))
        {
            if (pair is [var name, var parameter])
            {
                parameters.TryAdd(name, parameter.Trim('"'));
            }
        }

        mediaType = new(value, $"{names[0]}/{names[1]}", parameters);
        return true;
    }

    /// <summary>The value of a parameter, or null when it is absent.</summary>
    public string? GetParameter(string name) => _parameters.GetValueOrDefault(name);

    /// <inheritdoc/>
    public bool Equals(MediaType? other) =>
        other is not null
        && Essence == other.Essence
        && _parameters.Count == other._parameters.Count
        && _parameters.All(pair => pair.Value.Equals(other.GetParameter(pair.Key), StringComparison.OrdinalIgnoreCase));

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as MediaType);

    /// <inheritdoc/>
    public override int GetHashCode() => Essence.GetHashCode(StringComparison.Ordinal);

    /// <summary>The media type as it was spelled.</summary>
    public override string ToString() => _spelling;

    internal bool HasPrefix(string prefix) => Essence.StartsWith(prefix, StringComparison.Ordinal);

    private static List<string> SplitOutsideQuotes(string value)
    {
        List<string> fields = [];
        var (start, quoted) = (0, false);
        for (var i = 0; i < value.Length; i++)
        {
            quoted ^= value[i] == '"';
            if (value[i] == ';' && !quoted)
            {
                fields.Add(value[start..i]);
                start = i + 1;
            }
        }

        fields.Add(value[start..]);
        return fields;
    }
}
