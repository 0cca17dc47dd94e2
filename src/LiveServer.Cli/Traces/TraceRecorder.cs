using System.Runtime.CompilerServices;

namespace LiveServer.Cli.Traces;

/// <summary>Runs an agent unchanged, and notes each part that it reads and writes. One run is one trace.</summary>
internal sealed class TraceRecorder(Processor agent, Func<OpenTrace> begin) : Processor
{
    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var trace = begin();
        try
        {
            await using var output = agent.RunAsync(input.Select(part => trace.Add(part, isInput: true)), cancellationToken)
                .GetAsyncEnumerator(cancellationToken);
            while (await NextAsync(output, trace, cancellationToken))
            {
                yield return trace.Add(output.Current, isInput: false);
            }
        }
        finally
        {
            trace.End(TraceEndings.Closed);
        }
    }

    private static async ValueTask<bool> NextAsync(IAsyncEnumerator<ProcessorPart> output, OpenTrace trace, CancellationToken stopping)
    {
        try
        {
            return await output.MoveNextAsync();
        }
        catch (Exception exception) when (!stopping.IsCancellationRequested)
        {
            // What the client is told, which holds no secret.
            var failure = ProcessorException.From(exception, ErrorCodes.ProcessorFailed, "The agent failed");
            trace.Add(StateParts.Error(failure.Code, failure.Message), isInput: false);
            trace.End(TraceEndings.Failed);
            throw;
        }
    }
}
