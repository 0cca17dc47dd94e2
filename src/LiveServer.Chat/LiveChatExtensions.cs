using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using LiveServer.Chat.Agent2Agent;
using LiveServer.Chat.AgUi;
using LiveServer.Chat.AiSdk;
using LiveServer.Chat.DataStream;
using LiveServer.Chat.Http;
using LiveServer.Chat.Turns;
using LiveServer.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace LiveServer.Chat;

/// <summary>
/// Serves an agent over HTTP. Each route takes the factory that <c>MapLiveAgent</c> does, and calls it once for a request. Give the
/// processor <c>session.Store</c>, which holds the history, and no voice if <c>session.IsTextOnly</c>.
/// </summary>
public static class LiveChatExtensions
{
    /// <summary>Adds what the chat routes need. Options come from <c>LiveServer:Chat</c> first.</summary>
    public static LiveServerBuilder AddChat(this LiveServerBuilder builder, Action<LiveChatOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(builder);
        builder.Services.AddOptions<LiveChatOptions>()
            .BindStrictly("LiveServer:Chat")
            .Configure(configure ?? (_ => { }))
            .Validate(options => options is { MaxKept: > 0, MaxKeptBytes: > 0 }, "The limits of chat must be above 0.")
            .Validate(
                options => new[] { options.MaxTurnDuration, options.EndGrace, options.AnswerLifetime, options.TaskLifetime }
                    .All(time => time > TimeSpan.Zero && time <= TimeSpan.FromDays(30)),
                "The times of chat must be above 0, and at most 30 days.")
            .ValidateOnStart();
        builder.Services.TryAddSingleton<Conversations>();
        builder.Services.TryAddSingleton<TurnRunner>();
        builder.Services.TryAddSingleton<PushSender>();
        builder.Services.TryAddSingleton<TaskBoard>();
        builder.Services.AddHostedService(services => services.GetRequiredService<TaskBoard>());
        return builder;
    }

    /// <summary>Maps a POST that answers with the AI SDK's UI message stream, for <c>useChat</c>.</summary>
    public static IEndpointConventionBuilder MapLiveChat(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Processor> factory) => endpoints.MapLiveChat(pattern, Async(factory));

    /// <inheritdoc cref="MapLiveChat(IEndpointRouteBuilder, string, Func{LiveSession, Processor})"/>
    [OverloadResolutionPriority(-1)]
    public static IEndpointConventionBuilder MapLiveChat(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Task<Processor>> factory) =>
        ChatEndpoint.Map(endpoints, pattern, factory, (body, _) => UIMessages.Read(body));

    /// <summary>Maps a POST that answers with the data stream's lines, for assistant-ui's <c>useDataStreamRuntime</c>.</summary>
    public static IEndpointConventionBuilder MapLiveDataStream(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Processor> factory) => endpoints.MapLiveDataStream(pattern, Async(factory));

    /// <inheritdoc cref="MapLiveDataStream(IEndpointRouteBuilder, string, Func{LiveSession, Processor})"/>
    [OverloadResolutionPriority(-1)]
    public static IEndpointConventionBuilder MapLiveDataStream(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Task<Processor>> factory) =>
        ChatEndpoint.Map(endpoints, pattern, factory, (body, _) => ModelMessages.Read(body));

    /// <summary>Maps a POST that answers with AG-UI events. A client can narrow <paramref name="events"/> with <c>?events=</c>.</summary>
    public static IEndpointConventionBuilder MapLiveAgUi(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Processor> factory,
        AgUiEvents events = AgUiEvents.All) => endpoints.MapLiveAgUi(pattern, Async(factory), events);

    /// <inheritdoc cref="MapLiveAgUi(IEndpointRouteBuilder, string, Func{LiveSession, Processor}, AgUiEvents)"/>
    [OverloadResolutionPriority(-1)]
    public static IEndpointConventionBuilder MapLiveAgUi(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Task<Processor>> factory,
        AgUiEvents events = AgUiEvents.All) =>
        ChatEndpoint.Map(endpoints, pattern, factory, (body, query) => RunInput.Read(body, query["events"], events));

    /// <summary>Maps A2A 1.0 under a base, over HTTP+JSON and JSON-RPC, and its card. What is returned does not cover the card.</summary>
    public static IEndpointConventionBuilder MapLiveA2A(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Processor> factory,
        LiveAgentCard card) => endpoints.MapLiveA2A(pattern, Async(factory), card);

    /// <inheritdoc cref="MapLiveA2A(IEndpointRouteBuilder, string, Func{LiveSession, Processor}, LiveAgentCard)"/>
    [OverloadResolutionPriority(-1)]
    public static IEndpointConventionBuilder MapLiveA2A(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string pattern,
        Func<LiveSession, Task<Processor>> factory,
        LiveAgentCard card)
    {
        ArgumentNullException.ThrowIfNull(pattern);
        ArgumentNullException.ThrowIfNull(factory);
        ArgumentNullException.ThrowIfNull(card);
        var endpoint = new A2AEndpoint(endpoints.Need<TurnRunner>(), endpoints.Need<TaskBoard>(), endpoints.Need<PushSender>(), factory);
        AgentCards.Map(endpoints, pattern, card);
        return endpoint.Map(endpoints, pattern);
    }

    internal static T Need<T>(this IEndpointRouteBuilder endpoints)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        return endpoints.ServiceProvider.GetService<T>()
            ?? throw new InvalidOperationException("Call AddLiveServer().AddChat() before mapping a chat route.");
    }

    private static Func<LiveSession, Task<Processor>> Async(Func<LiveSession, Processor> factory)
    {
        ArgumentNullException.ThrowIfNull(factory);
        return session => Task.FromResult(factory(session));
    }
}
