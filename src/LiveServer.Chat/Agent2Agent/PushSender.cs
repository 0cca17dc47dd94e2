using System.Net;
using System.Text;
using A2A;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Turns;
using LiveServer.Content;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Storage;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>Posts a task that has ended or needs input to the addresses that its client gave, which are never trusted.</summary>
internal sealed partial class PushSender(IOptions<LiveChatOptions> options, TimeProvider time, ILogger<PushSender> logger) : IDisposable
{
    private const int MaxAttempts = 3;
    private const int MaxInFlight = 1024;
    private const int MaxFieldLength = 4096;

    private readonly GuardedHttpClient _http = new(options.Value.Push);
    private int _inFlight;

    public static int SizeOf(PushNotificationConfig config) =>
        config.Url.Length + (config.Token?.Length ?? 0) + (config.Authentication?.Credentials?.Length ?? 0);

    /// <summary>A config as its client may see it: flat, as A2A 1.0 has it, and nested too, as the .NET SDK reads it.</summary>
    public static object Show(TaskRecord task, PushNotificationConfig config)
    {
        var authentication = config.Authentication is { } given ? new { given.Scheme } : null;
        var nested = new { config.Id, config.Url, config.Token, Authentication = authentication };
        return new { config.Id, TaskId = task.Id, config.Url, config.Token, nested.Authentication, PushNotificationConfig = nested };
    }

    /// <exception cref="ThreadException">The config is wrong, or its address is not allowed.</exception>
    public async Task<PushNotificationConfig> ReadAsync(JsonBody body, CancellationToken cancellationToken)
    {
        var config = new PushNotificationConfig
        {
            Id = body.Name("id") is null ? History.NewMessageId() : body.Id("id"),
            Url = body.Text("url", MaxFieldLength) ?? "",
            Token = HeaderValue(body, "token"),
            Authentication = body.Object("authentication") is { } given
                ? new() { Scheme = given.Id("scheme") ?? given.Required("scheme"), Credentials = HeaderValue(given, "credentials") }
                : null,
        };
        try
        {
            await _http.CheckAsync(new(config.Url, UriKind.Absolute), cancellationToken);
            return config;
        }
        catch (Exception wrong) when (wrong is UriFormatException or GuardedHttpException)
        {
            throw ThreadException.Invalid($"The push config's 'url' cannot be used. {wrong.Message}");
        }
    }

    public Task SendAsync(TaskRecord task, CancellationToken cancellationToken)
    {
        var configs = task.PushConfigs;
        var json = configs.Count > 0 ? A2AJson.Write(new StreamResponse { Task = task.Snapshot(historyLength: 0) }).GetRawText() : "";
        return Task.WhenAll(configs.Select(config => DeliverAsync(task.Id, config, Encoding.UTF8.GetBytes(json), cancellationToken)));
    }

    public void Dispose() => _http.Dispose();

    private static string? HeaderValue(JsonBody body, string name) =>
        body.Text(name, MaxFieldLength) is var text && !text.AsSpan().ContainsAnyExceptInRange(' ', '~')
            ? text
            : throw ThreadException.Invalid($"'{name}' must be one line of ASCII.");

    [LoggerMessage(LogLevel.Warning, "A push notification of the task {TaskId} was not delivered. {Reason}")]
    private static partial void LogUndelivered(ILogger logger, string taskId, string reason);

    private async Task DeliverAsync(string taskId, PushNotificationConfig config, byte[] json, CancellationToken cancellationToken)
    {
        try
        {
            var (problem, mayPass) = Interlocked.Increment(ref _inFlight) > MaxInFlight
                ? ($"{MaxInFlight} others are on their way, which is the limit.", false)
                : await PostAsync(config, json, cancellationToken);
            for (var attempts = 1; mayPass && attempts < MaxAttempts; attempts++)
            {
                await Task.Delay(TimeSpan.FromSeconds(attempts * attempts), time, cancellationToken);
                (problem, mayPass) = await PostAsync(config, json, cancellationToken);
            }

            if (problem is not null)
            {
                LogUndelivered(logger, taskId, problem);
            }
        }
        finally
        {
            Interlocked.Decrement(ref _inFlight);
        }
    }

    private async Task<(string? Problem, bool MayPass)> PostAsync(
        PushNotificationConfig config,
        byte[] json,
        CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, config.Url)
        {
            Content = new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } },
            Headers = { { "User-Agent", "LiveServer" } },
        };
        _ = config.Token is [_, ..] token && request.Headers.TryAddWithoutValidation("X-A2A-Notification-Token", token);
        _ = config.Authentication is { Credentials: [_, ..] secret, Scheme: var scheme }
            && request.Headers.TryAddWithoutValidation("Authorization", $"{scheme} {secret}");
        try
        {
            using var response = await _http.SendAsync(request, cancellationToken);
            var status = response.StatusCode;
            return response.IsSuccessStatusCode
                ? default
                : ($"The answer was {(int)status}.", status is >= HttpStatusCode.InternalServerError or HttpStatusCode.TooManyRequests);
        }
        catch (GuardedHttpException failure)
        {
            return (failure.Message, failure.Failure is HttpGuardFailure.Unreachable or HttpGuardFailure.TimedOut);
        }
    }
}
