using LiveServer.Client;

namespace LiveServer.Tests.Cli;

public class ServeTests
{
    [Fact]
    public async Task A_spoken_order_over_the_socket_gives_a_transcript_a_call_and_a_spoken_confirmation()
    {
        using var server = Tool.Serve(["--agents", "docs/samples/barista.yaml"]);
        await using var client = await LiveClient.ConnectAsync(new(await server.ListeningAsync(), "/agents/barista"));
        float[] sound = [.. Sound.Silence(0.3), .. await Sound.SpeechAsync("Can I have a large latte with soy milk?"), .. Sound.Silence(1)];

        foreach (var chunk in Sound.Microphone(sound, new(48_000)))
        {
            await client.SendAsync(chunk);
        }

        var reply = await client.UntilAsync(part => part.IsGenerationComplete);
        Assert.Equal(["can i have a large latte with soy milk"], reply.Heard());
        var order = Assert.Single(reply, part => part.FunctionCall is not null).FunctionCall!;
        Assert.Equal("orderDrink", order.Name);
        Assert.Equal("""{"size":"large","coffeeDrink":"latte","milkAmount":"soy milk"}""", order.Arguments.ToString());
        Assert.Equal("One large latte with soy milk, coming up.", reply.Spoken());
        Assert.All(reply.Where(part => part.IsAudio), part => Assert.Equal("audio/pcm;rate=24000", part.MediaType.ToString()));
        Assert.InRange(Sound.Decibels(Sound.Decode(reply)), -30, -10);
    }

    [Theory]
    [InlineData("cappuccino")]
    [InlineData("latte")]
    public async Task A_missing_slot_is_asked_for_and_can_be_answered_aloud(string drink)
    {
        using var server = Tool.Serve(["--agents", "docs/samples/barista.yaml"]);
        await using var client = await LiveClient.ConnectAsync(new(await server.ListeningAsync(), "/agents/barista"));

        await client.SendAsync("I'd like a small drink");
        Assert.Equal("Which drink would you like?", (await client.UntilAsync(part => part.IsGenerationComplete)).Spoken());
        await client.SendAsync(AudioFormat.Listening.Encode([.. await Sound.SpeechAsync($"A {drink}."), .. Sound.Silence(1)]));

        var order = (await client.UntilAsync(part => part.FunctionCall is not null))[^1].FunctionCall!;
        Assert.Equal($$"""{"size":"small","coffeeDrink":"{{drink}}"}""", order.Arguments.ToString());
    }

    [Fact]
    public async Task Without_the_speech_libraries_text_works_and_the_message_says_what_to_install()
    {
        using var empty = new Scratch();
        using var server = Tool.Serve(environment: new Dictionary<string, string> { ["LIVESERVER_SPEECH_LIBRARIES"] = empty.Folder });
        await using var client = await LiveClient.ConnectAsync(await server.ListeningAsync());

        await client.SendAsync(AudioFormat.Listening.Encode(Sound.Silence(0.1)));
        await client.SendAsync("what is 2 + 2");

        var reply = await client.UntilAsync(part => part.IsGenerationComplete);
        Assert.Equal("2 plus 2 is 4.", reply.Spoken());
        Assert.Contains("apt-get install libpocketsphinx3", Assert.Single(reply.Errors()).Message);
        Assert.Contains("apt-get install libflite1", server.Banner);
    }

    [Fact]
    public async Task A_busy_port_is_one_line()
    {
        await using var other = await TestServer.StartAppAsync(_ => { });

        var result = await Tool.RunAsync("serve", "--port", $"{other.Http.Port}");

        Assert.Equal((1, ""), (result.ExitCode, result.Output));
        Assert.Matches($@"\Aliveserver: Port {other.Http.Port} is already in use\..*\n\z", result.Errors);
    }

    [Fact]
    public async Task A_wrong_agent_file_is_one_line_with_the_file_the_line_and_the_key()
    {
        using var scratch = new Scratch();
        var file = scratch.Write("agents.yaml", "agents:\n  a:\n    modle: echo\n");

        var result = await Tool.RunAsync("serve", "--port", "0", "--agents", file);

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"liveserver: {file}:3: agents.a.modle: There is no such key.", Assert.Single(result.Errors.Trim().Split('\n')));
    }
}
