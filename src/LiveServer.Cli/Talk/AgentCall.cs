using LiveServer.Protocol;

namespace LiveServer.Cli.Talk;

/// <summary>Joins the equipment to an agent. The devices stay open while a reset replaces the agent.</summary>
internal sealed class AgentCall(Func<CancellationToken, Processor> createAgent, Equipment equipment, TimeProvider time)
{
    private readonly PartQueue _input = new();

    /// <summary>Marks a reset in the output. It is an interruption too, so that the speaker falls silent.</summary>
    public static ProcessorPart WasReset { get; } = StateParts.Interrupted.WithMetadata("reset", true);

    public Equipment Equipment => equipment;

    public TimeProvider Time => time;

    public CallProgress Progress { get; } = new(time);

    /// <summary>Answers approval requests at once, where nobody can be asked.</summary>
    public Func<ApprovalRequest, ProcessorPart>? Approver { get; set; }

    public ValueTask SendAsync(ProcessorPart part, CancellationToken cancellationToken)
    {
        if (part.IsTyped)
        {
            Progress.OnTyped();
        }

        return _input.WriteAsync(part, cancellationToken);
    }

    public Task SendAsync(IAsyncEnumerable<ProcessorPart> parts, CancellationToken cancellationToken) =>
        _input.WriteAllAsync(parts, cancellationToken);

    public ValueTask TypeAsync(string text, CancellationToken cancellationToken) =>
        SendAsync(ClientMessage.Interpret(text).Part, cancellationToken);

    public ValueTask ResetAsync(CancellationToken cancellationToken) => _input.WriteAsync(ControlMessages.Reset, cancellationToken);

    /// <summary>Runs until the user is done or the agent ends, and what is left of its speech has been played.</summary>
    /// <param name="user">Speaks or types. It starts after the first frame, so that a question about the picture finds one.</param>
    /// <param name="show">Gets the agent's output, in step with the speaker.</param>
    /// <param name="cancellationToken">Ends the call at once.</param>
    public async Task RunAsync(Func<CancellationToken, Task> user, Action<ProcessorPart> show, CancellationToken cancellationToken)
    {
        var output = (equipment.Saving ?? Processor.PassThrough) + (equipment.Speaker ?? Processor.PassThrough);
        var conversation = Streams.Produce((answers, tasks) => ConnectAsync(user, answers, tasks), cancellationToken);
        await foreach (var part in output.RunAsync(conversation, cancellationToken))
        {
            show(part);
        }
    }

    private async Task ConnectAsync(Func<CancellationToken, Task> user, PartQueue answers, TaskScope tasks)
    {
        var firstFrame = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _ = tasks.Start(token => SendAsync(equipment.Microphone?.RunAsync(Streams.Of(), token) ?? Streams.Of(), token));
        _ = tasks.Start(async token =>
        {
            await foreach (var frame in equipment.Video?.RunAsync(Streams.Of(), token) ?? Streams.Of())
            {
                await _input.WriteAsync(frame, token);
                firstFrame.TrySetResult();
            }

            firstFrame.TrySetResult();
        });
        _ = tasks.Start(async token =>
        {
            await firstFrame.Task.WaitAsync(token);
            await user(token);
            tasks.Cancel();
        });

        while (await ConverseAsync(answers, tasks.Token))
        {
            Progress.OnReset();
            await answers.WriteAsync(WasReset, tasks.Token);
        }
    }

    /// <summary>Runs one agent, and returns whether a reset ended it.</summary>
    private async Task<bool> ConverseAsync(PartQueue answers, CancellationToken cancellationToken)
    {
        await using var session = new TaskScope(cancellationToken);
        var (questions, reset) = (new PartQueue(), false);
        _ = session.Start(async token =>
        {
            await questions.WriteAllAsync(
                _input.ReadAllAsync(token).TakeWhile(part => !ReferenceEquals(part, ControlMessages.Reset)), token);
            reset = true;
            session.Cancel();
        });
        _ = session.Start(async token =>
        {
            await foreach (var part in createAgent(token).RunAsync(questions.ReadAllAsync(token), token))
            {
                Progress.Observe(part);
                await answers.WriteAsync(part, token);
                if (Approver is not null && ApprovalRequest.Of(part) is { } request)
                {
                    await _input.WriteAsync(Approver(request), token);
                }
            }

            session.Cancel();
        });
        await session.WaitAsync();
        return reset;
    }
}
