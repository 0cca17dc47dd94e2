using System.Reflection;
using System.Text.Json;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Tools;

/// <summary>Makes and marks tools. Any other <see cref="AIFunction"/> works as a tool too.</summary>
public static class Toolkit
{
    private static readonly MethodInfo Drain = typeof(Toolkit).GetMethod(nameof(DrainAsync), BindingFlags.NonPublic | BindingFlags.Static)!;

    /// <summary>
    /// Makes a tool from a method. A <see cref="ToolContext"/>, <see cref="CancellationToken"/> or <see cref="IServiceProvider"/>
    /// parameter is filled in and hidden from the model. Each item of an async iterator is progress, and the last is the result.
    /// </summary>
    public static AIFunction Create(Delegate method, string? name = null, string? description = null) => AIFunctionFactory.Create(
        method,
        new AIFunctionFactoryOptions
        {
            Name = name,
            Description = description,
            ExcludeResultSchema = true,
            ConfigureParameterBinding = BindContext,
            MarshalResult = MarshalAsync,
        });

    /// <summary>Declares a tool that the client runs, and answers with a function response.</summary>
    public static AIFunctionDeclaration OfClient(string name, string? description, JsonElement parameters) =>
        AIFunctionFactory.CreateDeclaration(name, description, parameters);

    /// <summary>Makes each call wait until the client approves it.</summary>
    public static AIFunction RequireApproval(this AIFunction tool) => new ApprovalRequiredAIFunction(tool);

    /// <summary>Lets the conversation go on while the tool runs. An interruption does not cancel it.</summary>
    public static AIFunction InBackground(this AIFunction tool, ToolDelivery delivery = ToolDelivery.WhenIdle) =>
        new BackgroundTool(tool, delivery);

    /// <summary>
    /// Makes an agent a tool of another. It gets one request as text, and the text of its first reply is the result, so give it no
    /// greeting. Its output reaches the client on <c>status</c> with <c>metadata.agent</c> as its label, and so do its requests.
    /// </summary>
    public static AIFunction AsTool(this Processor agent, string name, string description) =>
        Create(new AgentTool(agent, name).RunAsync, name, description);

    // Static, because the framework caches what it learns of a method by the identity of these two delegates.
    private static AIFunctionFactoryOptions.ParameterBindingOptions BindContext(ParameterInfo parameter) =>
        parameter.ParameterType != typeof(ToolContext)
            ? default
            : new()
            {
                ExcludeFromSchema = true,
                BindParameter = (_, _) =>
                    ToolContext.Current ?? throw new InvalidOperationException("The tool must be run by a LiveServer agent."),
            };

    private static async ValueTask<object?> MarshalAsync(object? result, Type? type, CancellationToken cancellationToken)
    {
        var stream = result?.GetType().GetInterface(typeof(IAsyncEnumerable<>).Name);
        return ChatParts.ToJson(stream is null
            ? result
            : await (Task<object?>)Drain.MakeGenericMethod(stream.GenericTypeArguments).Invoke(null, [result, cancellationToken])!);
    }

    private static async Task<object?> DrainAsync<T>(IAsyncEnumerable<T> items, CancellationToken cancellationToken)
    {
        object? last = null;
        await foreach (var item in items.WithCancellation(cancellationToken))
        {
            last = item;
            await (ToolContext.Current?.ReportAsync(item) ?? default);
        }

        return last;
    }
}

/// <summary>The mark of <see cref="Toolkit.InBackground"/>.</summary>
internal sealed class BackgroundTool(AIFunction tool, ToolDelivery delivery) : DelegatingAIFunction(tool)
{
    public ToolDelivery Delivery => delivery;
}
