using System.CommandLine;
using System.Net;
using System.Net.WebSockets;
using LiveServer.Cli;
using LiveServer.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace LiveServer.Benchmarks.Server;

/// <summary>The .NET servers that <c>liveserver serve</c> is compared with. This program starts itself again to be one.</summary>
internal static class ReferenceServers
{
    public const string BareKestrel = "bare-kestrel";
    public const string OrdinaryProcessor = "ordinary-processor";

    public static IEnumerable<Command> Commands =>
    [
        Hidden(BareKestrel, RunBareKestrelAsync),
        Hidden(OrdinaryProcessor, () => LiveServerHost.RunAsync(_ => Processor.Create(PassOnAsync), port: 0)),
    ];

    public static async IAsyncEnumerable<ProcessorPart> PassOnAsync(IAsyncEnumerable<ProcessorPart> input)
    {
        await foreach (var part in input)
        {
            yield return part;
        }
    }

    private static Command Hidden(string name, Func<Task> run)
    {
        var command = new Command(name) { Hidden = true };
        command.SetAction((_, _) => run());
        return command;
    }

    private static async Task RunBareKestrelAsync()
    {
        SocketThreads.RunEverythingOnThem();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        builder.Services.AddLiveServer().UseRealtimeSettings();
        await using var app = builder.Build();
        app.UseWebSockets().Run(EchoBytesAsync);
        await app.StartAsync();
        Console.WriteLine($"Listening on {app.Urls.First()}. Press Ctrl+C to stop.");
        await app.WaitForShutdownAsync();
    }

    private static async Task EchoBytesAsync(HttpContext context)
    {
        using var socket = await context.WebSockets.AcceptWebSocketAsync();
        var buffer = new byte[4096].AsMemory();
        while (await socket.ReceiveAsync(buffer, default) is { MessageType: not WebSocketMessageType.Close } received)
        {
            await socket.SendAsync(buffer[..received.Count], received.MessageType, received.EndOfMessage, default);
        }

        await socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, default);
    }
}
