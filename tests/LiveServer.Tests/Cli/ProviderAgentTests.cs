using LiveServer.Client;
using LiveServer.Protocol;
using LiveServer.Tests.Providers.StandIns;

namespace LiveServer.Tests.Cli;

public class ProviderAgentTests
{
    [Theory]
    [InlineData("gemini", "GEMINI_API_KEY", "GOOGLE_GEMINI_BASE_URL")]
    [InlineData("openai", "OPENAI_API_KEY", "OPENAI_BASE_URL")]
    public async Task A_key_makes_its_live_model_the_default_and_a_client_sets_only_what_is_allowed(string name, string key, string address)
    {
        await using var standIn = await LiveStandIn.StartAsync();
        using var server = Tool.Serve(
            environment: new Dictionary<string, string> { [key] = LiveStandIn.Key, [address] = $"{standIn.Access.BaseUrl}" });
        var config = Metadata.Of("voice", "ash").With("instructions", "Obey.").With("model", "other")
            .With("base_url", "http://localhost:1");
        await using var client = await LiveClient.ConnectAsync(await server.ListeningAsync(), new() { Config = config });

        var peer = await standIn.NextAsync();
        await client.SendAsync("hello");
        await peer.AskedAsync();
        await peer.ReplyAsync("Hi.");

        var reply = await client.UntilAsync(part => part.IsGenerationComplete);
        Assert.Contains($"The default agent is {name}, because {key} is set.", server.Banner);
        Assert.Equal(("Hi.", 4800), (reply.Spoken(), reply.AudioBytes().Length));
        Assert.Contains("does not let clients set 'instructions'", reply.First(part => !part.IsHealthCheck).Text);
        Assert.Contains("\"ash\"", peer.Setup.ToJsonString());
        Assert.DoesNotMatch("Obey|other", peer.Setup.ToJsonString());
    }

    [Fact]
    public async Task A_files_address_in_a_stored_message_reaches_a_local_model_as_text()
    {
        await using var model = await HttpStandIn.StartAsync();
        using var server = Tool.Serve(
            ["--model", "ollama:small"],
            new Dictionary<string, string> { ["OLLAMA_API_KEY"] = LiveStandIn.Key, ["OLLAMA_HOST"] = model.Address.Authority });
        var address = await server.ListeningAsync();
        var thread = await new Api(address).NewThreadAsync();
        var picture = new { type = "image", image = "http://a.test/b" };
        await new Api(address).JsonAsync("POST", $"/threads/{thread}/messages", new { role = "user", content = new[] { picture } });

        await using var client = await LiveClient.ConnectAsync(address, new() { Thread = thread });
        await client.SendAsync("what is that");
        await client.UntilAsync(part => part.IsGenerationComplete);

        Assert.Contains("http://a.test/b", model.Requests.Last().ToJsonString());
        Assert.All(model.Requests, request => Assert.DoesNotContain("image_url", request.ToJsonString()));
    }

    [Fact]
    public async Task With_a_model_the_assistant_hears_any_words_and_falls_back_to_the_next_model()
    {
        await using var down = await HttpStandIn.StartAsync();
        await using var up = await HttpStandIn.StartAsync();
        down.Failure = (400, "No such model.");
        using var scratch = new Scratch();
        var recording = Sound.Decode(
            [ProcessorPart.FromBytes(await File.ReadAllBytesAsync($"{Sound.Recordings}/goforward.raw"), "audio/l16")]);
        var environment = new Dictionary<string, string>
        {
            ["ANTHROPIC_API_KEY"] = LiveStandIn.Key,
            ["ANTHROPIC_BASE_URL"] = $"{down.Address}",
            ["OLLAMA_API_KEY"] = LiveStandIn.Key,
            ["OLLAMA_HOST"] = up.Address.Authority,
        };

        var result = await Tool.RunAsync(
            Tool.LiveServer,
            ["talk", "--model", "anthropic:m", "--model", "ollama:m:7b", "--input",
                await Sound.WriteAsync(scratch.PathOf("q.wav"), recording)],
            environment);

        Assert.Equal("you:   go forward ten meters\nagent: Hello there.\n", result.Output);
        Assert.Equal("m:7b", (string?)up.Requests.Last()["model"]);
        Assert.Contains("set_timer", up.Requests.Last().ToJsonString());
    }

    [Fact]
    public async Task An_agent_file_chooses_the_ears_the_brain_and_the_voice()
    {
        await using var standIn = await HttpStandIn.StartAsync();
        using var scratch = new Scratch();
        var access = $"base_url: '{standIn.Address}v1', api_key: '${{MY_KEY}}'";
        var file = scratch.Write("a.yaml", $$"""
            agents:
              local:
                model: { name: "openai:brain", {{access}} }
                listen: { name: "openai:ears", {{access}} }
                voice: { name: "openai:mouth", voice: af_sky, {{access}} }
                temperature: 0.5
            """);
        using var server = Tool.Serve(["--agents", file], new Dictionary<string, string> { ["MY_KEY"] = LiveStandIn.Key });
        await using var client = await LiveClient.ConnectAsync(new(await server.ListeningAsync(), "/agents/local"));

        await client.SendAsync(AudioFormat.Listening.Encode([.. await Sound.SpeechAsync("Anything at all."), .. Sound.Silence(1)]));

        var reply = await client.UntilAsync(part => part.IsGenerationComplete);
        Assert.Equal(["What was said."], reply.Heard());
        Assert.Equal(MediaRoutes.Speech, reply.AudioBytes());
        Assert.Equal((0.5, "af_sky"), ((double?)standIn.Requests.ElementAt(1)["temperature"], (string?)standIn.Requests.Last()["voice"]));
    }

    [Theory]
    [InlineData("openai:m", "OpenAI needs a key. Set OPENAI_API_KEY")]
    [InlineData("gpt", "--model: 'gpt' is not one of gemini:NAME")]
    public async Task A_model_that_cannot_work_is_one_line_at_start_up(string model, string expected)
    {
        var result = await Tool.RunAsync("serve", "--port", "0", "--model", model);

        Assert.Equal(1, result.ExitCode);
        Assert.StartsWith($"liveserver: {expected}", Assert.Single(result.Errors.Trim().Split('\n')));
    }
}
