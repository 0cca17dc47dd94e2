using LiveServer.Agents;
using LiveServer.Agents.Intents;
using LiveServer.Agents.Turns;
using LiveServer.Agents.Voice;
using LiveServer.Speech;
using Microsoft.Extensions.AI;

namespace LiveServer.Samples;

/// <summary>A voice agent with a C# tool, in an ordinary ASP.NET Core application. Choose its address with --urls.</summary>
internal static class VoiceServer
{
    public static async Task RunAsync(string[] args)
    {
        var intents = new IntentMatcher(new() { Intents = [new("roll", ["roll a die [with {sides:number} sides]"], ["It is {result}."])] });
        var roll = AIFunctionFactory.Create((double sides = 6) => Random.Shared.Next((int)sides) + 1, "roll");

        using var voiceActivity = new SileroVoiceActivity();
        using var recognizer = new PocketSphinxRecognizer(new() { Vocabulary = intents.Vocabulary });
        var agent = new VoiceAgent(new IntentChatClient(intents), new()
        {
            Listener = new VoiceActivity(voiceActivity) + new SpeechToText(recognizer, new IntentTurns(intents)),
            Synthesizer = new FliteSynthesizer(),
            Conversation = new() { Chat = new() { Tools = [roll] } },
        });

        var builder = WebApplication.CreateBuilder(args);
        builder.Services.AddLiveServer();
        var app = builder.Build();
        app.MapLiveAgent("/", session => agent);
        await app.RunAsync();
    }
}
