using System.Net.Http.Json;
using System.Text.Json;
using LiveServer.Content;
using Microsoft.Extensions.AI;

namespace LiveServer.Cli.Catalog;

/// <summary>A tool that posts its arguments as JSON to an address from the agent file. The answer is its result.</summary>
internal sealed class Webhook(
    string name,
    string description,
    JsonContract parameters,
    Uri address,
    IReadOnlyDictionary<string, string> headers)
    : AIFunction
{
    private const int MaxAnswerBytes = 1024 * 1024;

    // The operator wrote the address, so it may be private. The tool's own deadline applies.
    private static readonly GuardedHttpClient Http =
        new(HttpGuardOptions.Trusted with { MaxResponseSize = MaxAnswerBytes, Timeout = Timeout.InfiniteTimeSpan });

    public override string Name => name;

    public override string Description => description;

    public override JsonElement JsonSchema => parameters.Schema;

    protected override async ValueTask<object?> InvokeCoreAsync(AIFunctionArguments arguments, CancellationToken cancellationToken)
    {
        var check = parameters.Check(JsonSerializer.SerializeToElement(arguments.ToDictionary()));
        if (!check.IsValid)
        {
            throw new ProcessorException(ErrorCodes.ToolFailed, $"The arguments are wrong. {string.Join(' ', check.Problems)}");
        }

        using var request = new HttpRequestMessage(HttpMethod.Post, address) { Content = JsonContent.Create(check.Data) };

        // With a length, since simple servers do not read a chunked body.
        await request.Content.LoadIntoBufferAsync(cancellationToken);
        headers.ToList().ForEach(header => request.Headers.TryAddWithoutValidation(header.Key, header.Value));
        try
        {
            using var response = (await Http.SendAsync(request, cancellationToken)).EnsureSuccessStatusCode();
            var text = TextFormats.Decode(
                await response.Content.ReadAsByteArrayAsync(cancellationToken), response.Content.Headers.ContentType?.CharSet);
            return text.Length == 0 ? new { Status = "ok" }
                : response.Content.Headers.ContentType?.MediaType?.EndsWith("json", StringComparison.OrdinalIgnoreCase) == true
                    ? JsonElement.Parse(text)
                : text;
        }
        catch (Exception failure) when (failure is HttpRequestException or JsonException)
        {
            // The address may hold a token, so the client is not given the exception's own words.
            var cause = failure switch
            {
                HttpRequestException { StatusCode: { } status } => $"answered with HTTP {(int)status}",
                GuardedHttpException { Failure: HttpGuardFailure.TooLarge } => $"sent more than {MaxAnswerBytes} bytes",
                GuardedHttpException { Failure: HttpGuardFailure.Refused } => "is at a cloud metadata address, which is refused",
                HttpRequestException => "could not be reached",
                _ => "sent JSON that is not valid",
            };
            throw new ProcessorException(ErrorCodes.ToolFailed, $"The webhook {cause}.", failure);
        }
    }
}
