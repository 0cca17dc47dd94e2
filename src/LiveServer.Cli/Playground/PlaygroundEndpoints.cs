using System.Reflection;
using LiveServer.Cli.Catalog;
using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Net.Http.Headers;

namespace LiveServer.Cli.Playground;

/// <summary>Serves the playground, the JavaScript client and the list of agents, all from inside the tool.</summary>
internal static class PlaygroundEndpoints
{
    // Only connect-src reaches past this server, for the MCP servers that a user adds.
    private const string ContentSecurityPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self' blob:; "
        + "connect-src 'self' https: http://localhost:* http://127.0.0.1:*; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private static readonly Assembly Tool = typeof(PlaygroundEndpoints).Assembly;
    private static readonly FileExtensionContentTypeProvider ContentTypes = new();

    // The files can only change with the assembly that holds them.
    private static readonly EntityTagHeaderValue Version = new($"\"{Tool.ManifestModule.ModuleVersionId:N}\"");

    public static void UsePlayground(this WebApplication app, AgentCatalog catalog)
    {
        // The default agent's socket has the same path as the page, so the two are told apart before routing.
        app.Use((context, next) =>
        {
            if (AsksForThePage(context.Request))
            {
                context.Request.Path = "/playground/index.html";
            }

            return next(context);
        });
        app.UseRouting();

        var group = RequestGate.Protect(app.MapGroup(""), isPublic: true);
        var agents = AgentList.Of(catalog);
        app.MapGet("/agents", context => context.Response.WriteAsJsonAsync(agents, AgentList.Json)).RequireLiveAccess();
        foreach (var path in Tool.GetManifestResourceNames().Where(name => name.StartsWith('/')))
        {
            group.MapMethods(path, [HttpMethods.Get, HttpMethods.Head], context => Serve(path, context.Response).ExecuteAsync(context));
        }
    }

    private static bool AsksForThePage(HttpRequest request) =>
        request.Path == "/"
        && (HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method))
        && !request.Headers.Upgrade.ToString().Contains("websocket", StringComparison.OrdinalIgnoreCase);

    private static IResult Serve(string path, HttpResponse response)
    {
        response.Headers.ContentSecurityPolicy = ContentSecurityPolicy;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers["Referrer-Policy"] = "no-referrer";
        response.Headers.CacheControl = "no-cache";
        ContentTypes.TryGetContentType(path, out var contentType);
        return Results.Stream(Tool.GetManifestResourceStream(path)!, contentType, entityTag: Version);
    }
}
