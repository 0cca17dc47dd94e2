using System.Text.Json;

namespace LiveServer.Content;

/// <summary>The settings of a <see cref="JsonValidator"/>.</summary>
public sealed record JsonValidatorOptions
{
    /// <summary>Whether invalid JSON ends the run, with the code <c>validation_failed</c>. By default it is marked and passed on.</summary>
    public bool FailOnError { get; init; }

    /// <summary>Whether types must match exactly. By default <c>"123"</c> is converted where a number is wanted.</summary>
    public bool StrictMode { get; init; }

    /// <summary>The functions whose responses are checked, or null for all.</summary>
    public IReadOnlyCollection<string>? Functions { get; init; }

    /// <summary>The most characters in one value. A longer one fails. The default is 1,048,576.</summary>
    public int MaxLength { get; init; } = 1024 * 1024;
}

/// <summary>
/// Checks the JSON in a stream: in text however it is split, in code fences, in JSON files and in function responses.
/// Each value becomes one part with <c>validation_status</c>, followed by a status part. Other text passes untouched.
/// </summary>
/// <param name="contract">What the JSON must look like.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class JsonValidator(JsonContract contract, JsonValidatorOptions? options = null) : Processor
{
    private static readonly MediaType JsonType = "application/json";

    private readonly JsonContract _contract = contract ?? throw new ArgumentNullException(nameof(contract));
    private readonly JsonValidatorOptions _options = options ?? new();

    internal int MaxLength => _options.MaxLength;

    internal void Report(JsonElement value, ScanOutput output)
    {
        var check = _contract.Check(value, _options.StrictMode);
        var part = output.Labels.WithText(check.IsValid ? JsonText.Format(check.Data) : value.GetRawText());
        Report(part with { MediaType = JsonType }, check, output);
    }

    internal void ReportBroken(string text, string rule, string problem, ScanOutput output) =>
        Report(output.Labels.WithText(text), new(JsonSerializer.SerializeToElement(text), [new([], rule, problem)]), output);

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        TextLanes.RunAsync(input.Select(Decode), output => new JsonScanner(this, output), readsJson: true).SelectMany(CheckResponse);

    private static ProcessorPart Decode(ProcessorPart part) => part.Kind == PartKind.Bytes && TextFormats.IsJson(part.MediaType.Essence)
        ? part.WithText(TextFormats.Decode(part.Data.ToArray())) with { MediaType = JsonType }
        : part;

    // What the tool runner says in place of a tool: that it failed, was denied or is still at work.
    private static bool IsNoResult(Metadata response) =>
        response.Keys.ToList() is ["error"] or ["error", "denied"]
        || (response.Keys.ToList() is ["status", "note"] && response.GetString("status") == "running");

    private IEnumerable<ProcessorPart> CheckResponse(ProcessorPart part)
    {
        if (part.FunctionResponse is not { } response || _options.Functions?.Contains(response.Name) == false
            || IsNoResult(response.Response))
        {
            return [part];
        }

        // A result that is not an object travels under "result".
        var (check, isWrapped) = (_contract.Check(response.Response.ToJson(), _options.StrictMode), false);
        if (!check.IsValid && response.Response.ToList() is [{ Key: "result", Value: { ValueKind: not JsonValueKind.Object } inner }])
        {
            (check, isWrapped) = (_contract.Check(inner, _options.StrictMode), true);
        }

        var data = isWrapped ? Metadata.Of("result", check.Data) : Metadata.FromJson(check.Data);
        var result = ProcessorPart.FromFunctionResponse(response with { Response = data }) with
        {
            Role = part.Role,
            Substream = part.Substream,
            Metadata = part.Metadata,
            ExtraFields = part.ExtraFields,
            ContentFields = part.ContentFields,
        };
        var output = new ScanOutput(part);
        Report(result, check, output);
        List<ProcessorPart> parts = [];
        output.MoveTo(parts);
        return output.Failure is null ? parts : throw output.Failure;
    }

    private void Report(ProcessorPart part, JsonCheck check, ScanOutput output)
    {
        // What an earlier validator or the client itself wrote must not be taken for this result.
        var metadata = part.Metadata.Without("validated_data").Without("validation_errors").Without("original_data");
        metadata = check.IsValid
            ? metadata.With("validation_status", "success").With("validated_data", check.Data)
            : metadata.With("validation_status", "failure").With("validation_errors", check.ProblemsAsJson())
                .With("original_data", check.Data);
        var status = check.IsValid ? "Successfully validated the JSON." : $"Validation failed: {check.Summary}";
        if (!check.IsValid && _options.FailOnError)
        {
            output.Fail(new(ContentErrors.ValidationFailed, status));
        }

        output.Add(part with { Metadata = metadata });
        output.Add(TurnMarks.Status(status));
    }
}
