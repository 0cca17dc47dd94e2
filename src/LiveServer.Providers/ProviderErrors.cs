using System.ClientModel;
using System.Globalization;
using System.Net.WebSockets;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.RegularExpressions;
using Anthropic.Exceptions;
using Google.GenAI;

namespace LiveServer.Providers;

/// <summary>
/// Turns what a provider says into an error for the client, with its reason and without the key. The SDK's exception is not
/// kept, since it would carry the key into the log.
/// </summary>
internal sealed partial class ProviderErrors(string provider, string? key)
{
    private const int MaxReasonLength = 400;

    public static ProcessorException NoKey(string provider, string variable) =>
        new(ErrorCodes.ProviderAuth, $"{provider} needs a key. Set {variable} and restart the server.");

    /// <summary>By an HTTP or WebSocket close status. Either may be 0, and providers report keys and quotas under any.</summary>
    public ProcessorException Of(int status, string? reason)
    {
        reason = Clean(reason ?? "");
        var (code, summary) =
            status is 402 or 429 || AboutQuota()
                .IsMatch(reason) ? (ErrorCodes.ProviderQuota, "reports that a quota or rate limit is reached")
            : status is 401 or 403 || AboutKey().IsMatch(reason) ? (ErrorCodes.ProviderAuth, "refused the key")
            : status is (>= 400 and < 500 and not 408) or 1003 or 1007 or 1008 or 1009
                ? (ErrorCodes.ProviderRejected, "refused the request")
            : (ErrorCodes.ProviderUnavailable, "is unavailable");
        return new(code, $"{provider} {summary}{(status > 0 ? $" ({status})" : "")}{(reason.Length > 0 ? $": {reason}" : ".")}");
    }

    public ProcessorException Of(Exception exception) => exception switch
    {
        ProcessorException known => known,
        ClientResultException { Status: > 0 } refused => Of(refused.Status, ReasonIn(refused.GetRawResponse()?.Content.ToString())),
        AnthropicApiException refused => Of((int)refused.StatusCode, ReasonIn(refused.ResponseBody)),
        ClientError refused => Of(refused.StatusCode, refused.Message),
        ServerError failed => Of(failed.StatusCode, failed.Message),
        OperationCanceledException or TimeoutException => Of(0, "it did not answer in time."),
        ArgumentException or NotSupportedException => Of(400, exception.Message),

        // The socket SDKs give a status only as text.
        _ when ClosedWith().Match(exception.Message) is { Success: true } close =>
            Of((int)Enum.Parse<WebSocketCloseStatus>(close.Groups["status"].Value), close.Groups["reason"].Value),
        _ when HandshakeStatus().Match(exception.Message) is { Success: true } refusal =>
            Of(int.Parse(refusal.Groups["status"].Value, CultureInfo.InvariantCulture), null),
        _ => Of(0, exception.GetBaseException().Message),
    };

    public async Task<T> GuardAsync<T>(Func<Task<T>> call, CancellationToken cancellationToken)
    {
        try
        {
            return await call();
        }
        catch (Exception exception) when (!cancellationToken.IsCancellationRequested)
        {
            throw Of(exception);
        }
    }

    /// <summary>The same for a stream, which may also not stay silent for longer than <paramref name="patience"/>.</summary>
    public async IAsyncEnumerable<T> GuardAsync<T>(
        Func<CancellationToken, IAsyncEnumerable<T>> call,
        TimeSpan patience,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        await using var items = call(deadline.Token).GetAsyncEnumerator(deadline.Token);
        while (true)
        {
            deadline.CancelAfter(patience);
            if (!await GuardAsync(() => items.MoveNextAsync().AsTask(), cancellationToken))
            {
                yield break;
            }

            deadline.CancelAfter(Timeout.InfiniteTimeSpan);
            yield return items.Current;
        }
    }

    private static string? ReasonIn(string? body)
    {
        try
        {
            var error = JsonElement.Parse(body ?? "") is { ValueKind: JsonValueKind.Object } json
                ? Metadata.FromJson(json)
                : Metadata.Empty;
            return error.GetObject("error")?.GetString("message") ?? error.GetString("error") ?? body;
        }
        catch (JsonException)
        {
            return body;
        }
    }

    [GeneratedRegex("quota|billing|rate.limit|resource.{1,12}exhausted", RegexOptions.IgnoreCase)]
    private static partial Regex AboutQuota();

    [GeneratedRegex("api.?key|unauthenticated|authentication credential|default credentials", RegexOptions.IgnoreCase)]
    private static partial Regex AboutKey();

    // A close reason is cut at 123 bytes, and some providers quote a key with its middle starred out.
    [GeneratedRegex(@"\b(sk-|AIza|AQ\.|ya29\.)[\w*.-]+")]
    private static partial Regex KeyShape();

    [GeneratedRegex(@"closed the WebSocket connection: \[(?<status>\w+)\] (?<reason>.*)", RegexOptions.Singleline)]
    private static partial Regex ClosedWith();

    [GeneratedRegex(@"status code '(?<status>\d{3})'")]
    private static partial Regex HandshakeStatus();

    private string Clean(string reason)
    {
        const string Hidden = "[key]";
        reason = key is { Length: >= 4 } ? reason.Replace(key, Hidden, StringComparison.Ordinal) : reason;
        reason = key is { Length: > 8 } ? Regex.Replace(reason, $@"{Regex.Escape(key[..8])}\S*", Hidden) : reason;
        reason = string.Concat(KeyShape().Replace(reason, Hidden).Select(letter => char.IsControl(letter) ? ' ' : letter)).Trim();
        return reason.Length <= MaxReasonLength ? reason : $"{reason[..MaxReasonLength].TrimEnd()}…";
    }
}
