using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using LiveServer.Client;

namespace LiveServer.Tests.Cluster;

/// <summary>A user of the .NET client who dictates numbered notes to a thread, each after the answer to the last.</summary>
internal sealed partial class Caller : IAsyncDisposable
{
    private readonly TaskScope _tasks = new();
    private readonly ConcurrentQueue<int> _answered = [];
    private readonly SemaphoreSlim _mayGoOn = new(0);
    private readonly LiveClient _client;
    private readonly Api _api;
    private readonly string _thread;
    private readonly Task _talking;
    private volatile bool _isFinishing;
    private volatile int _sent;
    private int _awaited;
    private int _rebuilds;

    private Caller(LiveClient client, Api api, string thread, TimeSpan pause, bool expectsCrash)
    {
        (_client, _api, _thread) = (client, api, thread);
        _tasks.Start(token => ListenAsync(expectsCrash, token));
        _talking = _tasks.Start(token => TalkAsync(pause, token));
    }

    public string? SessionId => _client.SessionId;

    public int Answers => _answered.Count;

    /// <summary>How often it was told that its session had been rebuilt.</summary>
    public int Rebuilds => _rebuilds;

    /// <summary>One who expects a crash does not wait for the answer to a note that a rebuild has cut across.</summary>
    public static async Task<Caller> StartAsync(Uri server, string user, TimeSpan pause, bool expectsCrash = false)
    {
        var api = new Api(server, ThreeNodes.KeyOf(user));
        var thread = await api.NewThreadAsync();
        var client = await LiveClient.ConnectAsync(new(server, "/agents/notes"), ThreeNodes.As(user) with { Thread = thread });
        return new(client, api, thread, pause, expectsCrash);
    }

    /// <summary>Waits for an answer to a note that is yet to be sent.</summary>
    public async Task NextAnswerAsync()
    {
        var sent = _sent;
        await ThreeNodes.UntilAsync(() => Task.FromResult(_answered.LastOrDefault() > sent || _tasks.Token.IsCancellationRequested));
        await (_tasks.Token.IsCancellationRequested ? _tasks.WaitAsync() : Task.CompletedTask);
    }

    /// <summary>Stops, and returns the numbers of the notes: those sent, those answered in full, and those stored with an answer.</summary>
    public async Task<(int[] Sent, int[] Answered, int[] Stored)> FinishAsync()
    {
        _isFinishing = true;
        await _talking.Soon();
        await (_tasks.Token.IsCancellationRequested ? _tasks.WaitAsync() : Task.CompletedTask);
        var stored = StoredTurn().Matches(string.Join('\n', await _api.LinesAsync(_thread)));
        return ([.. Enumerable.Range(1, _sent)], [.. _answered], [.. stored.Select(turn => int.Parse(turn.Groups[1].Value, null))]);
    }

    public async ValueTask DisposeAsync()
    {
        await _client.DisposeAsync();
        await _tasks.DisposeAsync();
        _mayGoOn.Dispose();
    }

    [GeneratedRegex(@"^user: .*note (\d+)\nassistant: .*Noted \1\.$", RegexOptions.Multiline)]
    private static partial Regex StoredTurn();

    [GeneratedRegex(@"Noted (\d+)\.\s*$")]
    private static partial Regex Answer();

    private async Task TalkAsync(TimeSpan pause, CancellationToken cancellationToken)
    {
        while (!_isFinishing)
        {
            _awaited = ++_sent;
            await _client.SendAsync($"note {_sent}", cancellationToken);
            await _mayGoOn.WaitAsync(cancellationToken);
            await Task.Delay(pause, cancellationToken);
        }
    }

    private async Task ListenAsync(bool expectsCrash, CancellationToken cancellationToken)
    {
        var reply = "";
        await foreach (var part in _client.ReceiveAllAsync(cancellationToken))
        {
            Assert.Null(part.Error);
            reply += part.IsSpoken ? part.Text : "";
            if (part.IsGenerationComplete)
            {
                Assert.Matches(Answer(), reply);
                (var number, reply) = (int.Parse(Answer().Match(reply).Groups[1].Value, null), "");
                _answered.Enqueue(number);
                GoOnAfter(number);
            }
            else if (part.Metadata.GetObject("session") is { } session)
            {
                Assert.True(session.IsTrue("rebuilt"));
                _rebuilds++;
                GoOnAfter(expectsCrash ? _sent : -1);
            }
        }

        Assert.Fail($"The server closed with {_client.CloseStatus}.");

        void GoOnAfter(int number) => _ = Interlocked.CompareExchange(ref _awaited, 0, number) == number ? _mayGoOn.Release() : 0;
    }
}
