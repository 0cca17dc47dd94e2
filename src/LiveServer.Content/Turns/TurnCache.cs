using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;

namespace LiveServer.Content;

/// <summary>
/// Remembers, in memory, what a processor answers to a turn, and repeats it when any run has the same turn again. Each turn gets a
/// fresh run of the processor, so it suits one whose answer depends on nothing else. Live media, calls and control pass at once.
/// </summary>
/// <remarks>An answer that failed, reported an error or was cut off is not kept.</remarks>
/// <param name="inner">The processor.</param>
public sealed class TurnCache(Processor inner) : Processor
{
    // What a part costs besides its content, so that many empty ones count too.
    private const int PartOverhead = 128;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, LinkedListNode<Entry>> _entries = [];
    private readonly LinkedList<Entry> _byUse = [];
    private long _bytes;

    /// <summary>How long an answer is kept. The default is 12 hours.</summary>
    public TimeSpan TimeToLive { get; init; } = TimeSpan.FromHours(12);

    /// <summary>The most that is kept. The answer that was used longest ago leaves first. The default is 64 MiB.</summary>
    public long MaxBytes { get; init; } = 64 * 1024 * 1024;

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) => WholeTurns.RunAsync(
        input,
        part => part.IsSaid && !part.IsLiveAudio && !part.IsLiveFrame,
        turn => token => AnswerAsync(turn, token),
        cancellationToken);

    /// <summary>Neighbouring text with the same labels counts as one piece, so the key is the same however it was split.</summary>
    private static string KeyOf(IReadOnlyList<ProcessorPart> turn)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var (text, previous) = (new StringBuilder(), "");
        foreach (var part in turn.Select(part => part.WithoutMarks()).Where(part => !part.IsControl || part.Metadata.Count > 0))
        {
            object?[] facts =
            [
                part.Kind, part.Role, part.Substream, part.MediaType, part.Metadata, part.ExtraFields, part.ContentFields,
                part.File, part.FunctionCall, part.FunctionResponse,
            ];
            var labels = string.Concat(facts.Select(fact => $"{fact}").Select(fact => $"{fact.Length}:{fact}"));
            if (labels != previous || part.Kind != PartKind.Text)
            {
                AddText();
                Add(Encoding.UTF8.GetBytes(previous = labels));
                Add(part.Data.Span);
            }

            text.Append(part.Text);
        }

        AddText();
        Add([turn[^1].IsGenerationComplete ? (byte)2 : turn[^1].EndsTurn ? (byte)1 : (byte)0]);
        return Convert.ToHexString(hash.GetHashAndReset());

        void AddText()
        {
            Add(Encoding.UTF8.GetBytes(text.ToString()));
            text.Clear();
        }

        void Add(ReadOnlySpan<byte> bytes)
        {
            hash.AppendData(BitConverter.GetBytes(bytes.Length));
            hash.AppendData(bytes);
        }
    }

    private async IAsyncEnumerable<ProcessorPart> AnswerAsync(
        IReadOnlyList<ProcessorPart> turn,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        var key = KeyOf(turn);
        var known = Find(key);
        var (answer, bytes) = (known is null ? new List<ProcessorPart>() : null, (long)PartOverhead);
        await foreach (var part in known is null ? inner.RunAsync(Streams.Of(turn), cancellationToken) : Streams.Of(known))
        {
            bytes += part.Size + PartOverhead;
            var failed = part.Error is not null || part.MediaType == MediaType.Exception || part.Metadata.ContainsKey("fetch_error");
            answer = failed || part.IsInterruption || bytes > MaxBytes ? null : answer;

            // Repeating an answer uses no tokens.
            answer?.AddRange(part.IsControl && !part.EndsTurn && part.Metadata.ContainsKey(MetadataKeys.Usage) ? [] : [part]);
            yield return part;
        }

        if (answer is not null)
        {
            Keep(new(key, answer, bytes, TimeProvider.GetTimestamp()));
        }
    }

    private List<ProcessorPart>? Find(string key)
    {
        lock (_lock)
        {
            if (!_entries.TryGetValue(key, out var node) || TimeProvider.GetElapsedTime(node.Value.Made) >= TimeToLive)
            {
                Forget(key);
                return null;
            }

            _byUse.Remove(node);
            _byUse.AddLast(node);
            return node.Value.Answer;
        }
    }

    private void Keep(Entry entry)
    {
        lock (_lock)
        {
            Forget(entry.Key);
            _entries[entry.Key] = _byUse.AddLast(entry);
            _bytes += entry.Bytes;
            while (_bytes > MaxBytes && _byUse.First is { } oldest)
            {
                Forget(oldest.Value.Key);
            }
        }
    }

    private void Forget(string key)
    {
        if (_entries.Remove(key, out var node))
        {
            _byUse.Remove(node);
            _bytes -= node.Value.Bytes;
        }
    }

    private sealed record Entry(string Key, List<ProcessorPart> Answer, long Bytes, long Made);
}
