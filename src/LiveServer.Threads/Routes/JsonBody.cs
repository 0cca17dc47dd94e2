using System.Text.Json;
using LiveServer.Protocol;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Threads.Routes;

/// <summary>A JSON object from a client, whose readers name the field that is wrong. A null counts as absent.</summary>
internal readonly struct JsonBody(JsonElement json)
{
    private static readonly JsonElement Nothing = JsonElement.Parse("{}");

    /// <summary>Reads a request's body, within the limits of a message on a socket. No body is an empty object.</summary>
    /// <exception cref="ThreadException">It is too large, or not a JSON object.</exception>
    public static async Task<JsonBody> ReadAsync(HttpRequest request, EnvelopeLimits limits)
    {
        try
        {
            using var content = new StreamContent(request.Body);
            await content.LoadIntoBufferAsync(limits.MaxMessageBytes, request.HttpContext.RequestAborted);

            // Through text, which takes any byte-order mark, and leaves no invalid UTF-8.
            var utf8 = System.Text.Encoding.UTF8.GetBytes(await content.ReadAsStringAsync(request.HttpContext.RequestAborted));
            LoneSurrogates.Replace(utf8);
            return Of(utf8.Length == 0 ? Nothing : JsonElement.Parse(utf8, new() { MaxDepth = limits.MaxJsonDepth }), "The body");
        }
        catch (Exception tooLarge) when (tooLarge is HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded }
            || tooLarge.GetBaseException() is BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge })
        {
            throw new ThreadException(
                StatusCodes.Status413PayloadTooLarge, $"The body is over the limit of {limits.MaxMessageBytes} bytes.");
        }
        catch (HttpRequestException)
        {
            throw ThreadException.Invalid("The body was cut short.");
        }
        catch (JsonException wrong)
        {
            throw ThreadException.Invalid(
                $"The body is not valid JSON, nested at most {limits.MaxJsonDepth} deep, near line {wrong.LineNumber + 1}.");
        }
    }

    public Metadata Fields => Metadata.FromJson(json);

    public bool Has(string name) => json.TryGetProperty(name, out _);

    public JsonElement? Value(string name) =>
        json.TryGetProperty(name, out var value) && value.ValueKind != JsonValueKind.Null ? value : null;

    public string? Text(string name, int maxLength = int.MaxValue) => Value(name) switch
    {
        null => null,
        { ValueKind: JsonValueKind.String } value => value.GetString() is { } text && text.Length <= maxLength
            ? text
            : throw ThreadException.Invalid($"'{name}' must be at most {maxLength} characters."),
        _ => throw ThreadException.Invalid($"'{name}' must be a string."),
    };

    public string? Id(string name) => Text(name) is var id && (id is null || ThreadKey.IsId(id))
        ? id
        : throw ThreadException.Invalid($"'{name}' must be 1 to {ThreadKey.MaxIdLength} ASCII characters with no space.");

    public bool? Flag(string name) => Value(name)?.ValueKind switch
    {
        null => null,
        JsonValueKind.True => true,
        JsonValueKind.False => false,
        _ => throw ThreadException.Invalid($"'{name}' must be true or false."),
    };

    public JsonBody? Object(string name) => Value(name) is { } value ? Of(value, $"'{name}'") : null;

    public IEnumerable<JsonBody> Objects(string name) => Value(name) switch
    {
        null => [],
        { ValueKind: JsonValueKind.Array } items => items.EnumerateArray().Select(item => Of(item, $"Each of '{name}'")),
        _ => throw ThreadException.Invalid($"'{name}' must be an array."),
    };

    /// <summary>The parts of a message, where a string stands for one text part.</summary>
    public IEnumerable<JsonBody> Parts(string name) => Value(name) is { ValueKind: JsonValueKind.String } text
        ? [new(Metadata.Of("type", "text").With("text", text).ToJson())]
        : Objects(name);

    public static JsonBody Of(JsonElement value, string subject) =>
        value.ValueKind == JsonValueKind.Object ? new(value) : throw ThreadException.Invalid($"{subject} must be a JSON object.");
}
