using LiveServer.Agents.Conversations;
using Microsoft.Extensions.Logging;

namespace LiveServer.Providers.Live;

/// <summary>One run of a live model: one connection after another, and one model after another, for as long as the call lasts.</summary>
internal sealed partial class LiveCall(LiveModel first, Dialog dialog)
{
    // A handle that the provider keeps failing on may be the cause, so it gets this many tries.
    private const int MaxFailuresWithHandle = 3;

    private readonly ILogger _logger = dialog.Options.LoggerFactory.CreateLogger<LiveModel>();

    private ReconnectOptions Policy => first.Options.Reconnect;

    public async Task RunAsync(IAsyncEnumerable<ProcessorPart> input)
    {
        var outbox = new LiveOutbox(dialog, Policy.Buffer);
        using var turns = new LiveTurns(dialog, outbox);
        _ = dialog.Tasks.Start(_ => outbox.FillAsync(input, first.InputFormat, turns.ReportPositionAsync));
        LiveModel[] models = [first, .. first.Options.Fallbacks];
        foreach (var (index, model) in models.Index())
        {
            if (await ServeAsync(model, outbox, turns) is not { } failure)
            {
                return;
            }

            if (index == models.Length - 1)
            {
                // Fatal, or the host would start a fresh processor, and with it all the attempts again.
                throw new ProcessorException(failure.Code, failure.Message) { Fatal = true };
            }

            await dialog.SendAsync(StateParts.Error(failure.Code, $"{models[index + 1].Model} is taking over. {failure.Message}"));
            turns.Memory.ForgetHandle();
        }
    }

    [LoggerMessage(LogLevel.Warning, "The connection to {Model} failed, {Failures} in a row. {Reason}")]
    private static partial void LogFailed(ILogger logger, string model, int failures, string reason);

    /// <summary>Returns null when the call is over, or why this model cannot go on.</summary>
    private async Task<ProcessorException?> ServeAsync(LiveModel model, LiveOutbox outbox, LiveTurns turns)
    {
        var (failures, shortLives) = (0, 0);
        while (true)
        {
            var resumed = turns.Memory.Handle is not null;
            var link = new LiveLink(model, dialog, outbox, turns, Policy);
            var (failure, isOver) = await link.RunAsync();
            if (isOver)
            {
                return null;
            }

            (failures, shortLives) = link.WasHealthy ? (0, 0) : (failures, shortLives + 1);
            if (failure is not null)
            {
                LogFailed(_logger, model.Model, ++failures, failure.Message);
                var rejected = failure.Code == ErrorCodes.ProviderRejected;
                var wasOneMessage = rejected && link.WasSetUp && (dialog.Journal.DropUnansweredMedia() || link.WasHealthy);
                var mayPass = failure.Code == ErrorCodes.ProviderUnavailable || wasOneMessage || (rejected && resumed && !link.WasSetUp);
                if (!mayPass || failures > Policy.MaxAttempts)
                {
                    return failure;
                }

                if (!link.WasHealthy && (rejected || failures >= MaxFailuresWithHandle))
                {
                    turns.Memory.ForgetHandle();
                }

                await dialog.SendAsync(wasOneMessage ? StateParts.Error(failure.Code, failure.Message)
                    : failures == 2 ? ProcessorPart.FromText($"Reconnecting to {model.Model}.") with { Substream = Substreams.Status }
                    : null);
            }

            // A planned move waits for nothing, unless the provider keeps asking for one.
            if (failure is not null || shortLives > 1)
            {
                var ceiling = Math.Min(
                    Policy.MaxDelay.Ticks, Policy.FirstDelay.Ticks * Math.Pow(2, Math.Max(failures, shortLives - 1) - 1));
                await Task.Delay(
                    TimeSpan.FromTicks((long)(ceiling * (1 - (Random.Shared.NextDouble() / 2)))), dialog.Time, dialog.Stopping);
            }
        }
    }
}
