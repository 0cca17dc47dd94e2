using LiveServer.Client;
using LiveServer.Protocol;

namespace LiveServer.Tests.Support;

/// <summary>A running processor that a test talks to, part by part.</summary>
internal sealed class Call : IAsyncDisposable
{
    private readonly PartQueue _input = new(new() { MaxParts = int.MaxValue, MaxBytes = long.MaxValue });
    private readonly CancellationTokenSource _stop = new();
    private readonly IAsyncEnumerator<ProcessorPart> _output;
    private Task<bool>? _moving;

    public Call(Processor processor)
    {
        _output = processor.RunAsync(_input.ReadAllAsync(), _stop.Token).GetAsyncEnumerator();
        _moving = _output.MoveNextAsync().AsTask();
    }

    public void Send(params IEnumerable<ProcessorPart> parts)
    {
        foreach (var part in parts)
        {
            Assert.True(_input.TryWrite(part));
        }
    }

    /// <summary>Sends text as the host hands a typed message on.</summary>
    public void Type(string text) => Send(ClientMessage.Interpret(text).Part);

    public async Task<ProcessorPart?> NextAsync()
    {
        var moved = await (_moving ??= _output.MoveNextAsync().AsTask()).Soon();
        _moving = null;
        return moved ? _output.Current : null;
    }

    public Task<List<ProcessorPart>> UntilAsync(Func<ProcessorPart, bool> isLast) => Reading.UntilAsync(NextAsync, isLast);

    public Task<List<ProcessorPart>> ReplyAsync() => UntilAsync(part => part.IsGenerationComplete);

    public Task<List<ProcessorPart>> AskAsync(string text)
    {
        Type(text);
        return ReplyAsync();
    }

    public void EndInput() => _input.Complete();

    /// <summary>Ends the input, and returns the rest of the output.</summary>
    public async Task<List<ProcessorPart>> EndAsync()
    {
        EndInput();
        List<ProcessorPart> rest = [];
        while (await NextAsync() is { } part)
        {
            rest.Add(part);
        }

        return rest;
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await Task.WhenAny(_moving ?? Task.CompletedTask).Soon();
        await _output.DisposeAsync().Soon();
    }
}

/// <summary>Reads output up to a point, and sums it up.</summary>
internal static class Reading
{
    public static async Task<List<ProcessorPart>> UntilAsync(Func<Task<ProcessorPart?>> next, Func<ProcessorPart, bool> isLast)
    {
        List<ProcessorPart> parts = [];
        do
        {
            parts.Add(await next() ?? throw new InvalidOperationException($"The output ended early, after: {string.Join(", ", parts)}"));
        }
        while (!isLast(parts[^1]));
        return parts;
    }

    public static async Task<ProcessorPart> NextAsync(this LiveClient client) =>
        await client.ReceiveAsync().Soon() ?? throw new InvalidOperationException($"The server closed with {client.CloseStatus}.");

    // With a deadline for the whole, since health checks never stop coming.
    public static Task<List<ProcessorPart>> UntilAsync(this LiveClient client, Func<ProcessorPart, bool> isLast) =>
        UntilAsync(() => client.ReceiveAsync().Soon(), isLast).WaitAsync(Deadline.Limit * 4);

    public static string[] Texts(this IEnumerable<ProcessorPart> parts) => [.. parts.Select(part => part.Text)];

    public static string Spoken(this IEnumerable<ProcessorPart> parts) => string.Concat(parts.Where(part => part.IsSpoken).Texts());

    public static string[] Heard(this IEnumerable<ProcessorPart> parts) => parts
        .Where(part => part.Substream == Substreams.InputTranscription && part.Metadata.IsTrue(MetadataKeys.IsFinal))
        .Texts();

    public static PartError[] Errors(this IEnumerable<ProcessorPart> parts) => [.. parts.Select(part => part.Error).OfType<PartError>()];

    public static byte[] AudioBytes(this IEnumerable<ProcessorPart> parts) =>
        [.. parts.Where(part => part.IsAudio).SelectMany(part => part.Data.ToArray())];
}
