using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace LiveServer.Cluster;

/// <summary>Makes the calls that a client's request waits for. A node that has died answers nothing until Orleans has noticed.</summary>
internal sealed partial class ClusterCalls(
    IOptions<LiveClusterOptions> options,
    TimeProvider time,
    ClusterMetrics metrics,
    ILogger<ClusterCalls> logger)
{
    public TimeSpan Timeout => options.Value.CallTimeout;

    public static bool IsUnanswered(Exception failure) => failure is OrleansException or TimeoutException or OperationCanceledException;

    /// <summary>The answer, or <paramref name="otherwise"/> if none comes in time.</summary>
    public async Task<T> AskAsync<T>(string kind, Func<Task<T>> call, T otherwise, TimeSpan? timeout = null)
    {
        try
        {
            var asking = call();
            asking.Ignore();
            var answer = await asking.WaitAsync(timeout ?? Timeout, time);
            metrics.CountCall(kind, isAnswered: true);
            return answer;
        }
        catch (Exception failure) when (IsUnanswered(failure))
        {
            metrics.CountCall(kind, isAnswered: false);
            LogUnanswered(kind, failure.GetType());
            return otherwise;
        }
    }

    [LoggerMessage(LogLevel.Debug, "Another node did not answer a {Kind} call: {Cause}.")]
    private partial void LogUnanswered(string kind, Type cause);
}
