using System.Diagnostics.CodeAnalysis;
using LiveServer.Agents.Conversations;
using LiveServer.Hosting;
using LiveServer.Hosting.Access;
using LiveServer.Hosting.Sessions;
using LiveServer.Threads.Routes;
using LiveServer.Threads.Sessions;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace LiveServer.Threads;

/// <summary>Adds stored conversations to an application.</summary>
public static class LiveThreadsExtensions
{
    /// <summary>
    /// Lets a socket opened with <c>?thread=ID</c> store its conversation. Options come from <c>LiveServer:Threads</c> first.
    /// </summary>
    public static LiveServerBuilder AddThreads(this LiveServerBuilder builder, Action<ThreadOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(builder);
        builder.Services.AddOptions<ThreadOptions>()
            .BindStrictly("LiveServer:Threads")
            .Configure(configure ?? (_ => { }))
            .Validate(options => !string.IsNullOrWhiteSpace(options.Database), "Database must be a file or a postgres:// address.")
            .Validate(options => options is { MaxThreadsPerUser: > 0, MaxMessagesPerThread: > 0 }, "The limits of threads must be above 0.")
            .ValidateOnStart();
        builder.Services.TryAddSingleton<ThreadDatabase>();
        builder.Services.TryAddSingleton<ThreadList>();
        builder.Services.TryAddSingleton<ThreadMessages>();
        builder.Services.TryAddSingleton<IThreadBinder, ThreadBinder>();
        return builder;
    }

    /// <summary>Maps the routes that list, read and change the user's threads.</summary>
    public static IEndpointConventionBuilder MapLiveThreads(
        this IEndpointRouteBuilder endpoints,
        [StringSyntax("Route")] string prefix = "/threads")
    {
        ArgumentNullException.ThrowIfNull(endpoints);
        var threads = endpoints.ServiceProvider.GetService<ThreadList>()
            ?? throw new InvalidOperationException("Call AddLiveServer().AddThreads() before mapping threads.");
        var group = RequestGate.Protect(endpoints.MapGroup(prefix));
        ThreadRoutes.Map(group, threads, endpoints.ServiceProvider.GetRequiredService<ThreadMessages>());
        return group;
    }

    extension(LiveSession session)
    {
        /// <summary>
        /// The session's thread, for <see cref="DialogOptions.Store"/>, or null if it has none. A processor that is given it starts
        /// from the thread's history. If the factory never asks for it, the host stores the turns that it sees go by.
        /// </summary>
        public ICheckpointStore? Store => (ICheckpointStore?)session.TakeStore?.Invoke();
    }
}
