using System.Globalization;
using System.Numerics;
using System.Text.Json;
using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace LiveServer.Cli.AgentFiles;

/// <summary>Reads a place in a YAML file as something other than text.</summary>
internal static partial class YamlScalars
{
    // Aliases can make a small file stand for an endless value.
    private const int MaxJsonValues = 20_000;
    private const int MaxJsonDepth = 32;

    public static bool AsFlag(this YamlValue value) => value.AsText().ToUpperInvariant() switch
    {
        "TRUE" or "YES" or "ON" => true,
        "FALSE" or "NO" or "OFF" => false,
        _ => throw value.Error("It must be true or false."),
    };

    public static T AsNumber<T>(this YamlValue value, T least, T most)
        where T : struct, INumber<T> =>
        T.TryParse(value.AsText(), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number
            : throw value.Error($"It must be a {(typeof(T) == typeof(int) ? "whole " : "")}number from {least} to {most}.");

    /// <summary>Text in which <c>${NAME}</c> is an environment variable, so that a file need hold no secret.</summary>
    public static string AsExpandedText(this YamlValue value) => Variable().Replace(value.AsText(), match =>
        Environment.GetEnvironmentVariable(match.Groups[1].Value)?.Trim()
            ?? throw value.Error($"The environment variable {match.Groups[1]} is not set."));

    public static Uri AsHttpAddress(this YamlValue value) =>
        Uri.TryCreate(value.AsExpandedText(), UriKind.Absolute, out var address) && address.Scheme is "http" or "https"
            ? address
            : throw value.Error("It must be an http:// or https:// address.");

    /// <summary>A path, taken from the folder of the file that names it.</summary>
    public static string AsPath(this YamlValue value) => Path.Combine(Path.GetDirectoryName(value.File) ?? "", value.AsExpandedText());

    public static TimeSpan AsSeconds(this YamlValue value) => TimeSpan.FromSeconds(value.AsNumber(0.01, 86_400));

    public static Metadata AsJsonObject(this YamlValue value)
    {
        var remaining = MaxJsonValues;
        return value.IsMap
            ? Metadata.FromJson(JsonSerializer.SerializeToElement(Convert(value, 0)))
            : throw value.Error("It must be a map of keys to values.");

        object? Convert(YamlValue item, int depth) => item.Node switch
        {
            _ when --remaining < 0 || depth > MaxJsonDepth =>
                throw value.Error($"It has more than {MaxJsonValues} values, or nests over {MaxJsonDepth} deep."),
            YamlMappingNode => item.AsMap().ToDictionary(entry => entry.Key, entry => Convert(entry.Value, depth + 1)),
            YamlSequenceNode list => list.Children.Select(child => Convert(item with { Node = child }, depth + 1)).ToList(),
            YamlScalarNode { Style: ScalarStyle.Plain, Value: null or "" or "~" } => null,
            YamlScalarNode { Style: ScalarStyle.Plain, Value: var text } when JsonLiteral().IsMatch(text) =>
                JsonElement.Parse(text.ToLowerInvariant()),
            _ => ((YamlScalarNode)item.Node).Value,
        };
    }

    /// <summary>Gives a library's complaint, such as a missing key or a wrong schema, the place in the file that caused it.</summary>
    public static T Explain<T>(this YamlValue value, Func<T> make)
    {
        try
        {
            return make();
        }
        catch (Exception failure) when (failure is ProcessorException or ArgumentException)
        {
            throw value.Error(failure.Message);
        }
    }

    [GeneratedRegex(@"\$\{(\w+)\}")]
    private static partial Regex Variable();

    [GeneratedRegex(@"\A([Tt]rue|TRUE|[Ff]alse|FALSE|null|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?)\z")]
    private static partial Regex JsonLiteral();
}
