using System.Runtime.CompilerServices;
using LiveServer.Content;

namespace LiveServer.Cli.Catalog;

/// <summary>Puts an agent's own files ahead of a run's first turn. A run that only answers a request gets none.</summary>
/// <param name="files">Reads the files.</param>
/// <param name="freshFor">How long later runs get the same ones, since each chat request is a run.</param>
internal sealed class FirstFiles(Source files, TimeSpan freshFor = default) : Processor
{
    private readonly TurnCache _files = new(Create((_, token) => files.RunAsync(Streams.Of(), token))) { TimeToLive = freshFor };

    protected override async IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var isDue = true;
        await foreach (var part in input.WithCancellation(cancellationToken))
        {
            if (isDue && part.IsSaid)
            {
                isDue = false;
                await foreach (var file in _files.RunAsync(Streams.Of("files"), cancellationToken))
                {
                    yield return file;
                }
            }

            yield return part;
        }
    }
}
