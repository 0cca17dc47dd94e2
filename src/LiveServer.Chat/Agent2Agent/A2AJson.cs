using System.Globalization;
using System.Text.Json;
using A2A;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>Reads and writes the SDK's types, and the fields that a query gives as text.</summary>
internal static class A2AJson
{
    // A message may be as deep as a request allows, and a task holds it further down.
    private static readonly JsonSerializerOptions Options = new(A2AJsonUtilities.DefaultOptions) { MaxDepth = 1024 };

    public static JsonElement Write<T>(T value) => JsonSerializer.SerializeToElement(value, Options);

    public static T? Read<T>(this JsonBody body, string name)
    {
        try
        {
            return body.Value(name) is { } value ? value.Deserialize<T>(Options) : default;
        }
        catch (JsonException wrong)
        {
            throw ThreadException.Invalid($"'{name}{wrong.Path?.TrimStart('$')}' is incomplete, or is not as A2A 1.0 has it.");
        }
    }

    public static int? Number(this JsonBody body, string name, int least, int most = int.MaxValue) => body.Value(name) switch
    {
        null => null,
        { } value when int.TryParse(value.ToString(), CultureInfo.InvariantCulture, out var number) && number >= least && number <= most =>
            number,
        _ => throw ThreadException.Invalid($"'{name}' must be a whole number from {least} to {most}."),
    };
}
