using System.Text.Json;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Tools;

/// <summary>
/// A running tool's way to the client. Declare a parameter of this type in a method given to <see cref="Toolkit.Create"/>.
/// </summary>
/// <remarks>
/// A tool that was waiting for a hook when its process ended is run again from its start, and gets its earlier answers at once.
/// Put whatever it does before a hook into <see cref="OnceAsync"/>. Ask one thing at a time.
/// </remarks>
public sealed class ToolContext
{
    private static readonly AsyncLocal<ToolContext?> Ambient = new();

    private static readonly JsonSerializerOptions AnswerJson = new(AIJsonUtilities.DefaultOptions)
    {
        RespectRequiredConstructorParameters = true,
        RespectNullableAnnotations = true,
    };

    private readonly Dialog _dialog;
    private readonly ToolCall _run;

    internal ToolContext(Dialog dialog, ToolCall run) => (_dialog, _run) = (dialog, run);

    /// <summary>The context of the tool that is running, for an <see cref="AIFunction"/> that was made in another way.</summary>
    public static ToolContext? Current
    {
        get => Ambient.Value;
        internal set => Ambient.Value = value;
    }

    /// <summary>The call that is being answered.</summary>
    public FunctionCall Call => _run.Call;

    /// <summary>Tells the client how far the tool has got, on <c>status</c>. The model does not see it.</summary>
    public ValueTask ReportAsync(object? progress) => SendAsync(Progress(progress));

    /// <summary>Sends a part straight to the client, on <c>ui</c>. The model does not see it.</summary>
    public ValueTask ShowAsync(ProcessorPart part)
    {
        ArgumentNullException.ThrowIfNull(part);
        return SendAsync(part.WithMetadata("tool_call_id", Call.Id) with { Substream = Substreams.UI, Role = Roles.Model });
    }

    /// <summary>Asks the client for a value. An answer that is not a <typeparamref name="T"/> is refused, and the wait goes on.</summary>
    /// <param name="name">Names the question. It must be unique within the call.</param>
    /// <param name="details">What the client needs in order to ask the user.</param>
    /// <exception cref="ProcessorException">No answer came in time.</exception>
    public async Task<T> AskAsync<T>(string name, object? details = null)
    {
        var request = Metadata.Of("id", $"{Call.Id}/{name}").With("name", name)
            .With("args", details is null ? Metadata.Empty : ChatParts.ToResponse(details))
            .With("schema", AIJsonUtilities.CreateJsonSchema(typeof(T), serializerOptions: AnswerJson));
        return Read(await _run.AskAsync(MetadataKeys.HookRequest, request, check: answer => Read(answer)));

        static T Read(Metadata answer) =>
            (answer.TryGetValue("value", out var value) ? value.Deserialize<T>(AnswerJson) : default) is { } typed && value.ValueKind > 0
                ? typed
                : throw new JsonException("It needs a 'value'.");
    }

    /// <summary>Does a step and records its value, so that the same call does not repeat it after a checkpoint.</summary>
    /// <param name="name">Names the step. It must be unique within the call.</param>
    /// <param name="step">The work. Its value must survive JSON.</param>
    public async Task<T> OnceAsync<T>(string name, Func<Task<T>> step)
    {
        ArgumentNullException.ThrowIfNull(step);
        if (_dialog.Journal.Find(Call.Id)?.Memory.TryGetValue($"once/{name}", out var known) == true)
        {
            return known.Deserialize<T>(AIJsonUtilities.DefaultOptions)!;
        }

        var value = await step();
        await _dialog.Journal.UpdateAsync(Call.Id, call => call.Remember($"once/{name}", ChatParts.ToJson(value)));
        return value;
    }

    /// <summary>For a callback that cannot wait: progress that finds no room is dropped.</summary>
    internal void TryReport(object? progress)
    {
        try
        {
            _dialog.Output.TryWrite(Progress(progress));
        }
        catch (OperationCanceledException)
        {
            // The run has ended.
        }
    }

    internal ValueTask SendAsync(ProcessorPart part) => _dialog.SendAsync(part);

    /// <summary>Puts a nested agent's request to the client, and returns the answer for that agent.</summary>
    internal async Task<ProcessorPart> RelayAsync(ProcessorPart part)
    {
        var kind = part.Metadata.ContainsKey(MetadataKeys.ApprovalRequest) ? MetadataKeys.ApprovalRequest : MetadataKeys.HookRequest;
        var request = part.Metadata.GetObject(kind)!;
        var id = request.GetString("id");
        var answer = await _run.AskAsync(kind, request.With("id", $"{Call.Id}/{id}"), canSuspend: false);
        return StateParts.Create(Metadata.Of(ClientRequests.AnswerKeyOf(kind), answer.With("id", id))) with { Role = Roles.User };
    }

    private ProcessorPart Progress(object? progress)
    {
        var value = ChatParts.ToJson(progress);
        var details = Metadata.Of("id", Call.Id).With("name", Call.Name).With("value", value);
        var text = ProcessorPart.FromText(value.ValueKind == JsonValueKind.String ? value.GetString()! : "", Roles.Model);
        return text.WithMetadata("tool_progress", details) with { Substream = Substreams.Status };
    }
}
