using System.CommandLine;
using LiveServer.Cli.Catalog;
using LiveServer.Hosting;
using LiveServer.Threads;
using LiveServer.Threads.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace LiveServer.Cli.Serve;

/// <summary>Where the server keeps threads.</summary>
internal static class Storage
{
    private const string Variable = "LIVESERVER_DATABASE";

    private static readonly Option<string> Database = new("--database")
    {
        Description = $"Keeps threads in PostgreSQL instead of in --data. {Variable} does too, and hides the password from ps.",
        HelpName = "URL",
    };

    public static Option[] Options { get; } = [Database];

    public static string? PostgresOf(ParseResult parsed) =>
        (parsed.GetValue(Database) ?? Environment.GetEnvironmentVariable(Variable))?.Trim() switch
        {
            "" => throw new UsageException($"--database or {Variable} is empty. Give an address, or leave it out to use --data."),
            var address => address,
        };

    public static void Configure(LiveServerBuilder server, ParseResult parsed)
    {
        var postgres = PostgresOf(parsed);
        _ = postgres is null ? null : PostgresAddress.ToConnectionString(postgres);
        server.AddThreads(threads => threads.Database = postgres ?? CatalogSettings.From(parsed).ThreadFile);
    }

    /// <summary>A database that was named is opened at once, so that a mistake in its address stops the start.</summary>
    public static async Task CheckAsync(IServiceProvider services, CancellationToken cancellationToken)
    {
        try
        {
            var database = services.GetRequiredService<ThreadDatabase>();
            await (database.IsPostgres ? database.OpenAsync(cancellationToken) : Task.CompletedTask);
        }
        catch (Exception failure) when (ThreadDatabase.IsStorageFailure(failure))
        {
            throw new UsageException($"Cannot use the database: {failure.GetBaseException().Message.TrimEnd('.')}.");
        }
    }
}
