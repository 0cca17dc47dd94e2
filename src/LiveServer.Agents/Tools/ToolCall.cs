using System.Diagnostics.CodeAnalysis;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Text.Json;
using System.Threading.Channels;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.Logging;

namespace LiveServer.Agents.Tools;

/// <summary>The life of one call: approval, the tool under its deadline, and its one result. Each stage is saved before the next.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A token source with no timer and no link holds no resource.")]
internal sealed partial class ToolCall(Dialog dialog, FunctionCall call, AITool? tool, ChannelWriter<LateResult> late)
{
    private const string NotRun = "The call was cancelled before it ran.";
    private const string MayHaveActed = "It may or may not have taken effect.";

    private readonly TaskCompletionSource<FunctionResponse?> _result = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _cancellation = new();
    private readonly ToolDelivery? _background = tool?.GetService<BackgroundTool>()?.Delivery;
    private ITimer? _deadline;
    private volatile bool _timedOut;
    private volatile bool _suspended;
    private bool _detached;

    public FunctionCall Call => call;

    public Task<FunctionResponse?> Result => _result.Task;

    private ToolLimits Limits => dialog.Options.ToolLimits;

    private TimeSpan TimeAllowed => _background is null ? Limits.Timeout : Limits.BackgroundTimeout;

    private Journal Journal => dialog.Journal;

    public async Task RunAsync(string? refusal, CancellationToken stop)
    {
        var known = Journal.Find(call.Id) ?? new() { Id = call.Id, Name = call.Name, Args = call.Arguments.ToJson() };
        Journal.Record(known);
        _detached = known.Detached;
        await using var onShutdown = dialog.Stopping.Register(_cancellation.Cancel);
        await using var onStop = stop.Register(_cancellation.Cancel);
        try
        {
            var response = known.Response is { } recorded ? Metadata.FromJson(recorded)
                : known.Running ? Error($"The server restarted during the call. {MayHaveActed}")
                : refusal is not null ? Error(refusal)
                : await ApproveAsync() ?? await ExecuteAsync(onStop);
            await FinishAsync(response);
        }
        catch (OperationCanceledException) when (_suspended)
        {
            _result.TrySetResult(null);
        }
        finally
        {
            dialog.Requests.Forget(known.WaitsFor ?? call.Id);
        }
    }

    /// <summary>Puts a request to the client, unless a checkpoint has its answer. The tool's deadline starts afresh after it.</summary>
    public async Task<Metadata> AskAsync(string kind, Metadata request, Action<Metadata>? check = null, bool canSuspend = true)
    {
        var id = request.GetString("id")!;
        if (Journal.Find(call.Id)?.Memory.TryGetValue($"{kind}/{id}", out var earlier) == true)
        {
            return Metadata.FromJson(earlier);
        }

        var (isClientTool, inTool) = (kind == ClientRequests.ClientTool, _deadline is not null);
        var timeout = isClientTool ? Limits.Timeout : Limits.AnswerTimeout;
        _deadline?.Change(Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        var answering = dialog.Requests.Open(kind, id, check);
        try
        {
            await Journal.UpdateAsync(call.Id, record => record with { WaitsFor = id, Asks = kind, Running = !canSuspend });
            if (!isClientTool && answering is not { IsCompleted: true, Result: not null })
            {
                await dialog.SendAsync(StateParts.Create(Metadata.Of(kind, request)) with { Role = Roles.Model });
            }

            var answer = await answering.WaitAsync(timeout, dialog.Time, _cancellation.Token);
            _suspended = answer is null && canSuspend;
            answer = answer ?? throw new OperationCanceledException("The input ended before the answer.");
            await Journal.UpdateAsync(
                call.Id, record => record.Remember($"{kind}/{id}", answer.ToJson()) with { WaitsFor = null, Running = inTool });
            return answer;
        }
        catch (TimeoutException)
        {
            await Journal.UpdateAsync(call.Id, record => record with { WaitsFor = null, Running = inTool });
            throw new ProcessorException(ErrorCodes.ToolFailed, $"The client gave no answer within {timeout.TotalSeconds} seconds.");
        }
        finally
        {
            dialog.Requests.Forget(id);
            _deadline?.Change(TimeAllowed, Timeout.InfiniteTimeSpan);
        }
    }

    private static Metadata Error(string message) => Metadata.Of("error", message);

    [LoggerMessage(LogLevel.Error, "The tool {Tool} failed.")]
    private static partial void LogFailed(ILogger logger, Exception exception, string tool);

    [LoggerMessage(LogLevel.Warning, "The tool {Tool} failed: {Cause}")]
    private static partial void LogCause(ILogger logger, string tool, string cause);

    /// <summary>Returns the result of a call that may not run, or null.</summary>
    private async Task<Metadata?> ApproveAsync()
    {
        if (_cancellation.IsCancellationRequested || tool?.GetService<ApprovalRequiredAIFunction>() is null)
        {
            // A client starts on its own tool as soon as it hears of the call.
            return !_cancellation.IsCancellationRequested ? null : tool is AIFunction ? Error(NotRun) : Stopped();
        }

        try
        {
            var answer = await AskAsync(
                MetadataKeys.ApprovalRequest, Metadata.Of("id", call.Id).With("name", call.Name).With("args", call.Arguments));
            return answer.IsTrue("granted") ? null : Denied($"The user denied the call. {answer.GetString("reason")}".Trim());
        }
        catch (ProcessorException unanswered) when (unanswered is not CheckpointException)
        {
            return Denied($"The call was denied. {unanswered.Message}");
        }
        catch (OperationCanceledException) when (!_suspended)
        {
            return Error(NotRun);
        }

        static Metadata Denied(string message) => Error(message).With("denied", true);
    }

    private async Task<Metadata> ExecuteAsync(CancellationTokenRegistration onStop)
    {
        if (tool is AIFunction)
        {
            await Journal.UpdateAsync(call.Id, record => record with { Running = true, WaitsFor = null });
        }

        if (_background is not null && !_detached)
        {
            await onStop.DisposeAsync();
            await DetachAsync(LateResult.Interim);
        }

        // On the pool, so that the deadline holds for a tool that blocks as well.
        var working = Task.Run(InvokeAsync);
        await ((Task)working).WaitAsync(_cancellation.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await ((Task)working).WaitAsync(Limits.StopGrace, dialog.Time, dialog.Stopping)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!working.IsCompleted && !_detached && !dialog.Stopping.IsCancellationRequested)
        {
            await DetachAsync(Stopped()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return await working;
    }

    private Metadata Stopped() =>
        Error($"{(_timedOut ? $"The call took more than {TimeAllowed.TotalSeconds} seconds" : "The call was cancelled")}. {MayHaveActed}");

    private async Task<Metadata> InvokeAsync()
    {
        using var span = AgentTelemetry.StartTool(call);
        var started = dialog.Time.GetTimestamp();
        var response = await InvokeUntracedAsync();
        Measures.RecordStage("tool", dialog.Time.GetElapsedTime(started));
        span?.SetTag("gen_ai.tool.call.arguments", dialog.Options.TraceContent ? call.Arguments.ToString() : null);
        span?.SetTag("gen_ai.tool.call.result", dialog.Options.TraceContent ? response.ToString() : null);
        if (ChatParts.ErrorIn(response) is not null)
        {
            span?.SetError(ErrorCodes.ToolFailed);
        }

        return response;
    }

    private async Task<Metadata> InvokeUntracedAsync()
    {
        try
        {
            if (tool is not AIFunction function)
            {
                return await AskAsync(ClientRequests.ClientTool, Metadata.Of("id", call.Id));
            }

            ToolContext.Current = new(dialog, this);
            await using var deadline = _deadline = dialog.Time.CreateTimer(_ => TimeOut(), null, TimeAllowed, Timeout.InfiniteTimeSpan);
            var arguments = new AIFunctionArguments(ChatParts.ToArguments(call.Arguments)) { Services = dialog.Options.Services };
            var result = await function.InvokeAsync(arguments, _cancellation.Token);
            return _suspended ? throw new OperationCanceledException() : ChatParts.ToResponse(result);
        }
        catch (Exception exception) when (exception is not CheckpointException)
        {
            return _suspended ? throw new OperationCanceledException() : Describe(exception);
        }
    }

    private void TimeOut()
    {
        _timedOut = true;
        _cancellation.Cancel();
    }

    // The client sees results too, so only a message that was written for others is passed on.
    private Metadata Describe(Exception exception)
    {
        if (exception is OperationCanceledException && _cancellation.IsCancellationRequested)
        {
            return Stopped();
        }

        var logger = dialog.Options.LoggerFactory.CreateLogger<ToolCall>();
        if (exception is not ProcessorException)
        {
            LogFailed(logger, exception, call.Name);
        }
        else if (exception.InnerException?.GetBaseException() is { } cause)
        {
            // Other messages may quote a service's address or its answer, and so a secret.
            LogCause(logger, call.Name, cause is SocketException or AuthenticationException ? cause.Message : cause.GetType().Name);
        }

        return exception is ArgumentException { ParamName: "arguments" } or JsonException { Path: not null }
            ? Error($"The arguments do not fit the tool. {exception.Message}")
            : Error(ProcessorException.From(exception, ErrorCodes.ToolFailed, "The tool failed").Message);
    }

    /// <summary>Gives the model an interim result while the tool goes on.</summary>
    private async Task DetachAsync(Metadata interim)
    {
        _detached = true;
        Journal.Record(Journal.Find(call.Id)! with { Detached = true });
        await DeliverAsync(new(call.Id, call.Name, interim));
    }

    private async Task FinishAsync(Metadata whole)
    {
        var response = new FunctionResponse(call.Id, call.Name, Shorten(whole));
        await Journal.UpdateAsync(
            call.Id, record => record with { Running = false, WaitsFor = null, Response = response.Response.ToJson() });
        if (!_detached)
        {
            await DeliverAsync(response);
            return;
        }

        // After a resume, a reply may still be waiting for the interim result.
        _result.TrySetResult(new(call.Id, call.Name, LateResult.Interim));
        var details = Metadata.Of("id", call.Id).With("name", call.Name).With("response", response.Response);

        // Not on a reserved substream, where it could overtake the call and its interim result.
        await dialog.SendAsync(StateParts.Create(Metadata.Of(MetadataKeys.ToolResult, details)) with { Role = Roles.Model });
        var delivery = _background ?? (_cancellation.IsCancellationRequested ? ToolDelivery.Silent : ToolDelivery.WhenIdle);
        await late.WriteAsync(new(response, delivery), dialog.Stopping);
    }

    private async Task DeliverAsync(FunctionResponse response)
    {
        await dialog.SendAsync(ProcessorPart.FromFunctionResponse(response));
        _result.SetResult(response);
    }

    private Metadata Shorten(Metadata response)
    {
        var (json, limit) = (response.ToString(), Limits.MaxResultCharacters);
        return json.Length <= limit
            ? response
            : Metadata.Of("truncated", true).With("result", json[..(char.IsHighSurrogate(json[limit - 1]) ? limit - 1 : limit)]);
    }
}
