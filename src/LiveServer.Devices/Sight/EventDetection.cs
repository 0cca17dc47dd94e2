using System.Text.RegularExpressions;
using System.Threading.Channels;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.Logging;

namespace LiveServer.Devices;

/// <summary>
/// Asks a chat model which state the latest live frames show, and adds a part when the state changes. Its input passes
/// through and never waits for the model. A run of failed questions adds one error, and the questions go on.
/// </summary>
public sealed partial class EventDetection : Processor
{
    private readonly IChatClient _model;
    private readonly EventDetectionOptions _options;
    private readonly string _instructions;

    /// <summary>Makes a detector.</summary>
    /// <param name="model">Any model that takes images. The caller keeps ownership.</param>
    /// <param name="options">The states, and when to ask.</param>
    public EventDetection(IChatClient model, EventDetectionOptions options)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(options);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.States.Count, 2);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Confirmations);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(options.Frames);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(options.Frames, 32);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Interval, TimeSpan.Zero);
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(options.Timeout, TimeSpan.Zero);
        (_model, _options) = (model, options);
        _instructions = "You get frames of a video, oldest first, each after its time. Decide which state the last frame shows. "
            + "Answer with the name of that state and nothing else. The states:\n"
            + string.Join('\n', options.States.Select(state => $"{state.Key}: {state.Value}"));
    }

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => Streams.Produce((output, tasks) => RelayAsync(input, output, tasks), cancellationToken);

    [LoggerMessage(LogLevel.Error, "The model failed to judge a scene.")]
    private static partial void LogModelFailed(ILogger logger, Exception exception);

    private async Task RelayAsync(IAsyncEnumerable<ProcessorPart> input, PartQueue output, TaskScope tasks)
    {
        var latest = Channel.CreateBounded<Frame[]>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest });
        var watching = tasks.Start(token => WatchAsync(latest.Reader, output, token));
        var started = _options.TimeProvider.GetTimestamp();
        Frame[] recent = [];
        await foreach (var part in input.WithCancellation(tasks.Token))
        {
            // The frame goes first, so that a model further on has seen it when it is told of the change.
            await output.WriteAsync(part, tasks.Token);
            if (part.IsLiveFrame)
            {
                recent = [.. recent.TakeLast(_options.Frames - 1), new(part, _options.TimeProvider.GetElapsedTime(started))];
                latest.Writer.TryWrite(recent);
            }
        }

        latest.Writer.Complete();
        await watching;
    }

    private async Task WatchAsync(ChannelReader<Frame[]> latest, PartQueue output, CancellationToken cancellationToken)
    {
        var (state, candidate, votes, failing) = ((string?)null, (string?)null, 0, false);
        await foreach (var frames in latest.ReadAllAsync(cancellationToken))
        {
            var (answer, error) = await AskAsync(frames, cancellationToken);
            var news = failing ? null : error;
            (candidate, votes, failing) = (answer, answer == candidate ? votes + 1 : 1, error is not null);
            if (answer is not null && answer != state && votes >= _options.Confirmations)
            {
                news = (_options.OnChange ?? Describe)(new(state, answer));
                state = answer;
            }

            if (news is not null)
            {
                await output.WriteAsync(news, cancellationToken);
            }

            await Task.WhenAny(Task.Delay(_options.Interval, _options.TimeProvider, cancellationToken), latest.Completion);
        }
    }

    private async Task<(string? State, ProcessorPart? Error)> AskAsync(Frame[] frames, CancellationToken cancellationToken)
    {
        using var deadline = new CancellationTokenSource(_options.Timeout, _options.TimeProvider);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, deadline.Token);
        var question = new ChatMessage(ChatRole.User, [.. frames.SelectMany(frame => frame.ToContents())]);
        try
        {
            var answer = await _model.GetResponseAsync([new(ChatRole.System, _instructions), question], options: null, either.Token);
            return (StateIn(answer.Text), null);
        }
        catch (Exception exception) when (!cancellationToken.IsCancellationRequested)
        {
            LogModelFailed(_options.LoggerFactory.CreateLogger<EventDetection>(), exception);
            var cause = deadline.IsCancellationRequested ? new TimeoutException() : exception;
            var failure = ProcessorException.From(cause, ErrorCodes.ModelFailed, "Event detection got no answer");

            // On a reserved substream, so that a live model further on does not take it for input.
            return (null, StateParts.Error(failure.Code, failure.Message) with { Substream = Substreams.Status });
        }
    }

    // Models add quotes, capitals and whole sentences. A name inside a longer one, as "open" is in "half open", is no match.
    private string StateIn(string answer)
    {
        List<string> named = [];
        foreach (var name in _options.States.Keys.OrderByDescending(name => name.Length))
        {
            var rest = Regex.Replace(answer, $@"(?<!\w){Regex.Escape(name)}(?!\w)", " ", RegexOptions.IgnoreCase);
            named.AddRange(rest == answer ? [] : [name]);
            answer = rest;
        }

        return named is [var only] ? only : throw new ProcessorException(
            ErrorCodes.ModelFailed, $"Event detection needs one of these for an answer: {string.Join(", ", _options.States.Keys)}.");
    }

    private ProcessorPart Describe(SceneEvent change) =>
        ProcessorPart.FromText($"The camera now shows: {_options.States[change.To]}", Roles.User)
            .WithMetadata(MetadataKeys.TurnComplete, true)
            .WithMetadata("scene_event", Metadata.Of("from", change.From).With("to", change.To));

    private sealed record Frame(ProcessorPart Image, TimeSpan Time)
    {
        public AIContent[] ToContents() =>
            [new TextContent(FrameTimestamps.Label(Time)), new DataContent(Image.Data, Image.MediaType.Essence)];
    }
}
