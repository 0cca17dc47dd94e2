using A2A;
using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Chat.Agent2Agent;

/// <summary>Serves a card, with the address by which the reader reached the server. It tells how to log in, so it needs no login.</summary>
internal static class AgentCards
{
    private const string WellKnown = "/.well-known/agent-card.json";

    public static void Map(IEndpointRouteBuilder endpoints, string pattern, LiveAgentCard card)
    {
        var (path, needsUser) = ($"/{pattern.Trim('/')}".TrimEnd('/'), endpoints.ServiceProvider.GetService<UsersRequired>() is not null);
        MapAt(path, toAgent: "");
        if (card.IsDefault && path.Length > 0)
        {
            MapAt("", !path.Contains('{') ? path : throw new ArgumentException("The default agent's route can have no parameter."));
        }

        void MapAt(string prefix, string toAgent) => RequestGate.Protect(
            endpoints.MapGet(prefix + WellKnown, context =>
            {
                var request = context.Request;
                var here = request.Path.Value!.TrimEnd('/')[..^WellKnown.Length];
                var url = UriHelper.BuildAbsolute(request.Scheme, request.Host, request.PathBase, new(here + toAgent));
                return Results.Text(A2AJson.Write(Create(card, url, needsUser)).GetRawText(), "application/json").ExecuteAsync(context);
            }),
            isPublic: true);
    }

    private static AgentCard Create(LiveAgentCard card, string url, bool needsUser) => new()
    {
        Name = card.Name,
        Description = card.Description,
        Version = card.Version,
        SupportedInterfaces =
        [
            new() { Url = url, ProtocolBinding = ProtocolBindingNames.HttpJson },
            new() { Url = url, ProtocolBinding = ProtocolBindingNames.JsonRpc },
        ],
        Capabilities = new() { Streaming = true, PushNotifications = true, ExtendedAgentCard = false },
        DefaultInputModes = ["text/plain", "application/json", "image/*"],
        DefaultOutputModes = ["text/plain", "application/json"],
        Skills = [new() { Id = "chat", Name = card.Name, Description = card.Description, Tags = ["chat"], Examples = [.. card.Examples] }],
        SecuritySchemes = needsUser ? new() { ["bearer"] = new() { HttpAuthSecurityScheme = new() { Scheme = "Bearer" } } } : null,
        SecurityRequirements = needsUser ? [new() { Schemes = new() { ["bearer"] = new() } }] : null,
    };
}
