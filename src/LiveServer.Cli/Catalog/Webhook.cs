using System.Net.Http.Json;
using System.Text.Json;
using Microsoft.Extensions.AI;

namespace LiveServer.Cli.Catalog;

/// <summary>A tool that posts its arguments as JSON to an address from the agent file. The answer is its result.</summary>
internal sealed class Webhook(
    string name,
    string description,
    JsonElement parameters,
    Uri address,
    IReadOnlyDictionary<string, string> headers)
    : AIFunction
{
    private const int MaxAnswerBytes = 1024 * 1024;

    // No redirects and no cookies: the headers are for that address alone, and sessions share nothing. The tool's deadline applies.
    private static readonly HttpClient Http =
        new(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false, PooledConnectionLifetime = TimeSpan.FromMinutes(5) })
        {
            MaxResponseContentBufferSize = MaxAnswerBytes,
            Timeout = Timeout.InfiniteTimeSpan,
        };

    public override string Name => name;

    public override string Description => description;

    public override JsonElement JsonSchema => parameters;

    protected override async ValueTask<object?> InvokeCoreAsync(AIFunctionArguments arguments, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, address) { Content = JsonContent.Create(arguments.ToDictionary()) };

        // With a length, since simple servers do not read a chunked body.
        await request.Content.LoadIntoBufferAsync(cancellationToken);
        headers.ToList().ForEach(header => request.Headers.TryAddWithoutValidation(header.Key, header.Value));
        try
        {
            using var response = (await Http.SendAsync(request, cancellationToken)).EnsureSuccessStatusCode();
            var text = await response.Content.ReadAsStringAsync(cancellationToken);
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
                HttpRequestException { HttpRequestError: HttpRequestError.ConfigurationLimitExceeded } =>
                    $"sent more than {MaxAnswerBytes} bytes",
                HttpRequestException => "could not be reached",
                _ => "sent JSON that is not valid",
            };
            throw new ProcessorException(ErrorCodes.ToolFailed, $"The webhook {cause}.", failure);
        }
    }
}
