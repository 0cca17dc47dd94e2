using System.Threading.Channels;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Providers;

/// <summary>Runs by itself, because it weighs the heap.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(LongCallTests))]
public class LongCallTests : LiveTest
{
    [Fact]
    public async Task An_hour_with_six_goAways_and_three_drops_loses_and_repeats_nothing_in_flat_memory()
    {
        var heard = Channel.CreateUnbounded<int>();
        StandIn.OnAudio = bytes => heard.Writer.TryWrite(bytes[0] + (bytes[2] * 256));
        var peer = (GeminiPeer)await StartAsync("gemini");
        var (sent, received, settled) = (0, 0, 0L);
        List<string> said = [];

        while (sent < 3600)
        {
            SendSecond();
            if (sent % 1100 == 0)
            {
                await ExpectAllAudioAsync();
                peer.Drop();
                await Clock.WaitForTimerAsync(delay => delay <= TimeSpan.FromMilliseconds(2));
                Enumerable.Range(0, 5).ToList().ForEach(_ => SendSecond());
                peer = (GeminiPeer)await ReconnectedAsync();
            }
            else if (sent % 590 == 0)
            {
                // Audio keeps coming while the call moves.
                await peer.GoAwayAsync(seconds: 30);
                SendSecond();
                peer = (GeminiPeer)await Clock.RunAsync(StandIn.NextAsync(), TimeSpan.FromMilliseconds(300));
            }
            else if (sent % 60 == 30)
            {
                Assert.Empty((await ExchangeAsync(peer, $"{sent}")).Errors());
                said.AddRange($"user: {sent}", $"model: Re {sent}.");
                await peer.IssueHandleAsync($"h{sent}");
                await SettleAsync(peer);
                peer.Frames.Clear();
            }

            await ExpectAllAudioAsync();
            Clock.Advance(TimeSpan.FromSeconds(1));
            settled = sent == 600 ? Heap.Weigh() : settled;
        }

        Assert.Equal(10, StandIn.Attempts);
        Assert.Equal(said, peer.Context);
        Assert.InRange(Heap.Weigh() - settled, long.MinValue, 3_000_000);

        void SendSecond()
        {
            var audio = new byte[32_000];
            (audio[0], audio[2]) = ((byte)(sent % 256), (byte)(sent++ / 256));
            var frame = ProcessorPart.FromOwnedBytes(new byte[5_000], "image/jpeg") with { Substream = Substreams.Realtime };
            Call.Send(frame, frame, ProcessorPart.FromOwnedBytes(audio, AudioFormat.Listening.MediaType));
        }

        async Task ExpectAllAudioAsync()
        {
            for (; received < sent; received++)
            {
                Assert.Equal(received, await heard.Reader.ReadAsync().Soon());
            }
        }
    }
}
