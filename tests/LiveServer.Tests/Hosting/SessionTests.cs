using System.ComponentModel.DataAnnotations;
using LiveServer.Client;
using LiveServer.Protocol;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Tests.Hosting;

public class SessionTests
{
    private readonly TestClock _clock = new();

    [Fact]
    public async Task A_client_that_opens_with_a_config_costs_one_call_of_the_factory()
    {
        List<Metadata> configs = [];
        await using var server = await TestServer.StartAsync(
            session =>
            {
                configs.Add(session.Config);
                return Processor.PassThrough;
            },
            time: _clock);
        await using var client = await server.ConnectAsync(options: new() { Config = Metadata.Of("a", 1) });

        await client.SendAsync("x");
        await client.UntilAsync(part => part.Text == "x");

        Assert.Equal("""{"a":1}""", Assert.Single(configs).ToString());
    }

    [Fact]
    public async Task An_agent_can_speak_first_after_250_ms_of_silence()
    {
        await using var server = await TestServer.StartAsync(_ => Source.Create(_ => Streams.Of("hello")), time: _clock);
        await using var client = await server.ConnectAsync();

        await _clock.PassAsync(TimeSpan.FromMilliseconds(250));

        Assert.Equal("hello", (await client.NextAsync()).Text);
    }

    [Fact]
    public async Task No_older_output_follows_the_acknowledgement_of_a_reset()
    {
        var made = 0;
        await using var server = await TestServer.StartAsync(_ => ++made == 1
            ? Source.Create(_ => Streams.Of(Enumerable.InfiniteSequence(0, 1).Select(_ => ProcessorPart.FromText("old"))))
            : Processor.PassThrough);
        await using var client = await server.ConnectAsync();
        await client.NextAsync();

        await client.ResetAsync();
        await client.SendAsync("new");
        await client.UntilAsync(part => part.IsHealthCheck);

        Assert.Equal("new", (await client.NextAsync()).Text);
    }

    [Fact]
    public async Task A_refused_config_names_the_value_and_leaves_the_processor_running()
    {
        await using var server = await TestServer.StartAsync(session =>
        {
            var count = session.GetConfig<Counting>().StartAt;
            return PartProcessor.Map(part => $"{count++}");
        });
        await using var client = await server.ConnectAsync(options: new() { Config = Metadata.Of("startAt", 5) });

        await client.SendAsync("x");
        await client.ConfigureAsync(Metadata.Of("start_at", "many"));
        await client.ConfigureAsync(Metadata.Of("start_at", 99));
        await client.SendAsync("x");

        var errors = (await client.UntilAsync(part => part.Text == "6")).Errors();
        Assert.Equal([ErrorCodes.InvalidConfig, ErrorCodes.InvalidConfig], errors.Select(error => error.Code));
        Assert.Contains("start_at", errors[0].Message);
    }

    [Fact]
    public async Task An_async_factory_gets_route_values_and_a_scope_that_ends_with_its_processor()
    {
        var lease = new Lease();
        await using var server = await TestServer.StartAppAsync(
            app => app.MapLiveAgent("/rooms/{room}", async session =>
            {
                await Task.Yield();
                session.Services.GetRequiredService<Lease>();
                return PartProcessor.Map(_ => $"{session.RouteValues["room"]}");
            }),
            services => services.AddScoped(_ => lease).AddLiveServer());

        await using (var client = await server.ConnectAsync("/rooms/blue"))
        {
            await client.SendAsync("x");
            Assert.Equal("blue", (await client.NextAsync()).Text);
            Assert.False(lease.Ended.Task.IsCompleted);
        }

        await lease.Ended.Task.Soon();
    }

    [Fact]
    public async Task Content_goes_before_the_flag_that_came_with_it()
    {
        await using var server = await TestServer.StartAsync(_ =>
            PartProcessor.Map(part => part.WithMetadata(MetadataKeys.GenerationComplete, true)));
        await using var client = await server.ConnectAsync();

        await client.SendAsync("last words");

        var reply = await client.UntilAsync(part => part.IsGenerationComplete);
        Assert.Equal(["last words", ""], reply.Texts());
        Assert.True(reply[1].IsState);
    }

    [Fact]
    public async Task A_flood_of_video_into_a_stalled_processor_keeps_the_newest_frames_and_all_text()
    {
        var resume = new TaskCompletionSource();
        await using var server = await TestServer.StartAsync(
            _ => Processor.Create((input, token) => Streams.Produce(
                async (output, tasks) =>
                {
                    await resume.Task;
                    await output.WriteAllAsync(input.Select(part => part.IsImage ? $"{part.Data.Span[0]}" : part), tasks.Token);
                },
                token)),
            options => options.Queues = new() { MaxBytes = 100_000 });
        await using var client = await server.ConnectAsync();

        await client.SendAsync("first");
        for (var frame = 1; frame <= 200; frame++)
        {
            await client.SendAsync(ProcessorPart.FromOwnedBytes(Enumerable.Repeat((byte)frame, 30_000).ToArray(), "image/jpeg"));
        }

        // Its error shows that the server has read everything before it.
        await client.SendRawAsync("{"u8.ToArray());
        await client.UntilAsync(part => part.Error is not null);
        resume.SetResult();

        Assert.Equal(["first", "197", "198", "199", "200"], (await client.UntilAsync(part => part.Text == "200")).Texts());
    }

    [Fact]
    public async Task A_remote_agent_is_a_processor()
    {
        await using var server = await TestServer.StartAsync(_ => Processor.PassThrough);
        await using var call = new Call(new RemoteAgent(server.Socket, new() { Config = Metadata.Empty }));

        call.Send("x", StateParts.AudioStreamEnd);

        Assert.Equal("x", (await call.NextAsync())!.Text);
        Assert.Equal(StateParts.AudioStreamEnd, await call.NextAsync());
    }

    private sealed record Counting([property: Range(0, 10)] int StartAt = 0);

    private sealed class Lease : IDisposable
    {
        public TaskCompletionSource Ended { get; } = new();

        public void Dispose() => Ended.SetResult();
    }
}
