using System.ComponentModel.DataAnnotations;
using System.Security.Claims;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace LiveServer.Hosting;

/// <summary>What a factory knows about the session that it makes a processor for.</summary>
public sealed record LiveSession
{
    private static readonly JsonSerializerOptions ConfigJson = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectRequiredConstructorParameters = true,
        RespectNullableAnnotations = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false) },
    };

    /// <summary>Names the session in logs. It is the same for every processor of the session, and is no secret.</summary>
    public string Id { get; init; } = "";

    /// <summary>The client's latest config, or an empty one. It is untrusted: never take a key, address, command or path from it.</summary>
    public Metadata Config { get; init; } = Metadata.Empty;

    /// <summary>The user, as the application's authentication established.</summary>
    public ClaimsPrincipal User { get; init; } = new(new ClaimsIdentity());

    /// <summary>The values of the route's parameters.</summary>
    public IReadOnlyDictionary<string, object?> RouteValues { get; init; } = new Dictionary<string, object?>();

    /// <summary>The stored thread that the client opened with <c>?thread=</c>, which is known to be this user's.</summary>
    public string? ThreadId { get; init; }

    /// <summary>Whether the client can take no audio, as over HTTP chat, so that the agent need neither speak nor pace its reply.</summary>
    public bool IsTextOnly { get; init; }

    /// <summary>A service scope of this processor's own, disposed when the processor has ended.</summary>
    public required IServiceProvider Services { get; init; }

    /// <summary>Cancelled when the processor is not wanted any more: it was replaced, it ended, or the client left.</summary>
    public CancellationToken Stopping { get; init; }

    /// <summary>Hands over the thread's store, whose type this package does not know.</summary>
    internal Func<object>? TakeStore { get; init; }

    /// <summary>
    /// Binds the config to a type whose properties are all that a client may set. Keys may be snake_case or camelCase,
    /// unknown keys and nulls are ignored, and data annotations are checked.
    /// </summary>
    /// <exception cref="ProcessorException">The config does not fit. Let it escape: the client gets <c>invalid_config</c>.</exception>
    public T GetConfig<T>()
        where T : class
    {
        var stated = Config
            .Where(entry => entry.Value.ValueKind != JsonValueKind.Null)
            .Select(entry => KeyValuePair.Create(JsonNamingPolicy.SnakeCaseLower.ConvertName(entry.Key), entry.Value));
        T config;
        try
        {
            config = Metadata.From(stated).ToJson().Deserialize<T>(ConfigJson)!;
        }
        catch (JsonException failure)
        {
            var required = ConfigJson.GetTypeInfo(typeof(T)).Properties.Where(property => property.IsRequired);
            throw new ProcessorException(
                ErrorCodes.InvalidConfig,
                failure.Path is null or "$"
                    ? $"The config must set {string.Join(", ", required.Select(property => $"'{property.Name}'"))}."
                    : $"The config value '{failure.Path.TrimStart('$', '.')}' is incomplete or has the wrong type.",
                failure);
        }

        List<ValidationResult> errors = [];
        return Validator.TryValidateObject(config, new(config, Services, null), errors, validateAllProperties: true)
            ? config
            : throw new ProcessorException(ErrorCodes.InvalidConfig, string.Join(' ', errors.Select(error => error.ErrorMessage)));
    }
}
