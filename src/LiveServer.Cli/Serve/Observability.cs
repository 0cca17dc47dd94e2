using System.CommandLine;
using System.Text.Encodings.Web;
using LiveServer.Agents.Conversations;
using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace LiveServer.Cli.Serve;

/// <summary>The server's log, its Prometheus page, and its export to an OpenTelemetry collector.</summary>
internal static class Observability
{
    private static readonly Option<string> LogFormat = new Option<string>("--log-format")
    {
        Description = "How log lines are written.",
        DefaultValueFactory = _ => "text",
    }.AcceptOnlyFromAmong("text", "json");

    public static Option[] Options { get; } = [LogFormat];

    public static bool LogsJson(ParseResult parsed) => parsed.GetValue(LogFormat) == "json";

    public static void Configure(WebApplicationBuilder builder, ParseResult parsed)
    {
        var logging = LogsJson(parsed)
            ? builder.Logging.AddJsonConsole(console =>
            {
                (console.UseUtcTimestamp, console.TimestampFormat) = (true, "O");
                console.JsonWriterOptions = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
            })
            : builder.Logging.AddSimpleConsole(console => (console.SingleLine, console.TimestampFormat) = (true, "HH:mm:ss "));
        logging
            .AddFilter("Microsoft", LogLevel.Warning)
            .AddFilter("Orleans", LogLevel.Warning)
            .AddFilter("Orleans.Runtime.Watchdog", LogLevel.Error) // These two warn at every start, with nothing wrong.
            .AddFilter("Orleans.Runtime.Silo", LogLevel.Error)
            .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical) // A failed start gets one line of our own.
            .AddConfiguration(builder.Configuration.GetSection("Logging"));

        var telemetry = builder.Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(builder.Configuration["OTEL_SERVICE_NAME"] ?? "liveserver"))
            .WithMetrics(metrics => metrics
                .AddMeter("LiveServer", "LiveServer.*", "System.Runtime")
                .AddPrometheusExporter(page => page.ScrapeResponseCacheDurationMilliseconds = 0));
        if (builder.Configuration["OTEL_EXPORTER_OTLP_ENDPOINT"] is { Length: > 0 })
        {
            telemetry.WithTracing(traces => traces.AddSource(AgentTelemetry.SourceName)).UseOtlpExporter();
        }
    }

    public static void MapMetrics(this WebApplication app) => RequestGate.Protect(app.MapPrometheusScrapingEndpoint(), isPublic: true);
}
