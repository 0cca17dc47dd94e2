namespace LiveServer.Tests.Cluster;

/// <summary>Callers who all talk at once.</summary>
internal sealed class Crowd : List<Caller>, IAsyncDisposable
{
    public async Task JoinAsync(int count, Func<Task<Caller>> start)
    {
        for (; count > 0; count--)
        {
            Add(await start());
        }

        await NextAnswersAsync();
    }

    public Task NextAnswersAsync() => Task.WhenAll(this.Select(caller => caller.NextAnswerAsync()));

    /// <summary>Stops them, and checks that each note was answered once and stored once, in order.</summary>
    public async Task AssertNothingLostAsync() => Assert.All(await FinishAsync(), notes =>
    {
        Assert.Equal(notes.Sent, notes.Answered);
        Assert.Equal(notes.Sent, notes.Stored);
    });

    public Task<(int[] Sent, int[] Answered, int[] Stored)[]> FinishAsync() => Task.WhenAll(this.Select(caller => caller.FinishAsync()));

    public async ValueTask DisposeAsync() => await Task.WhenAll(this.Select(caller => caller.DisposeAsync().AsTask()));
}
