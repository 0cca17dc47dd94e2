using System.Diagnostics;

namespace LiveServer.Agents.Conversations;

/// <summary>Spans under OpenTelemetry's gen_ai conventions. Subscribe to <see cref="SourceName"/> to receive them.</summary>
public static class AgentTelemetry
{
    /// <summary>The name of the activity source.</summary>
    public const string SourceName = "LiveServer.Agents";

    private static readonly ActivitySource Source = new(SourceName);

    internal static Activity? StartRun(DialogOptions options) =>
        Start("invoke_agent", options.Name)?.SetTag("gen_ai.agent.name", options.Name);

    internal static Activity? StartStep(string provider, string model) =>
        Start("generate_content", model)?.SetTag("gen_ai.provider.name", provider).SetTag("gen_ai.request.model", model);

    internal static Activity? StartTool(FunctionCall call) =>
        Start("execute_tool", call.Name)?.SetTag("gen_ai.tool.name", call.Name).SetTag("gen_ai.tool.call.id", call.Id);

    internal static void SetUsage(this Activity span, TokenCount tokens) =>
        span.SetTag("gen_ai.usage.input_tokens", tokens.Input).SetTag("gen_ai.usage.output_tokens", tokens.Output);

    internal static void SetError(this Activity span, string type) => span.SetTag("error.type", type).SetStatus(ActivityStatusCode.Error);

    private static Activity? Start(string operation, string subject) =>
        Source.StartActivity($"{operation} {subject}")?.SetTag("gen_ai.operation.name", operation);
}
