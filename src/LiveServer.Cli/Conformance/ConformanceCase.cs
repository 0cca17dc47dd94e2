using System.Text.Json;

namespace LiveServer.Cli.Conformance;

/// <summary>One conversation with an echo agent. <c>protocol/conformance/README.md</c> defines the format.</summary>
internal sealed record ConformanceCase(string Name, string Level, string About, ConformanceStep[] Steps)
{
    public const string Baseline = "baseline";

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        UnmappedMemberHandling = System.Text.Json.Serialization.JsonUnmappedMemberHandling.Disallow,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>The cases that are built into the tool, the baseline first.</summary>
    public static IReadOnlyList<ConformanceCase> All { get; } =
    [
        .. typeof(ConformanceCase).Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith("conformance/", StringComparison.Ordinal))
            .Order(StringComparer.Ordinal)
            .SelectMany(Read)
            .OrderBy(conformanceCase => conformanceCase.Level != Baseline),
    ];

    public Dictionary<string, string> Headers { get; init; } = [];

    public string Query { get; init; } = "";

    public string? Subprotocol { get; init; }

    public int? ExpectStatus { get; init; }

    private static ConformanceCase[] Read(string resource)
    {
        using var stream = typeof(ConformanceCase).Assembly.GetManifestResourceStream(resource)!;
        return JsonSerializer.Deserialize<ConformanceCase[]>(stream, Json)!;
    }
}

/// <summary>One thing to send or to expect.</summary>
internal sealed record ConformanceStep
{
    public JsonElement? Send { get; init; }

    public string? SendText { get; init; }

    public string? Bytes { get; init; }

    public JsonElement? Expect { get; init; }

    public int? ExpectClose { get; init; }

    public int Times { get; init; } = 1;

    public int FillLength { get; init; }

    public int WithinMs { get; init; } = 10_000;
}
