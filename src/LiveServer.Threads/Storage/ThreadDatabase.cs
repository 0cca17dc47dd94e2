using System.Data.Common;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Npgsql;

namespace LiveServer.Threads.Storage;

/// <summary>Opens and migrates the database at its first use, and turns its failures into errors that a client may see.</summary>
internal sealed partial class ThreadDatabase(IOptions<ThreadOptions> options, TimeProvider time, ILogger<ThreadDatabase> logger)
    : IDisposable
{
    private const string HistoryTable = "liveserver_migrations";
    private const int SqliteFull = 13;

    // A server that freezes or is cut off in mid-write would otherwise keep the thread's lock from the one that takes over.
    private const string LimitIdleTransaction = "SET LOCAL idle_in_transaction_session_timeout = '10s'";

    // SQLite has one writer, and its driver waits for that by sleeping. Migration takes the same turn.
    private readonly SemaphoreSlim _writing = new(1);
    private DbContextOptions<ThreadsContext>? _ready;
    private NpgsqlDataSource? _postgres;
    private string? _sqlite;

    public ThreadOptions Options => options.Value;

    public bool IsPostgres => PostgresAddress.IsMeant(Options.Database);

    /// <summary>Whether there is no database yet, so that a read need not make one.</summary>
    public bool IsAbsent => _ready is null && !IsPostgres && !File.Exists(Options.Database);

    public long Now => time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <exception cref="ProcessorException">The database failed.</exception>
    public Task<T> ReadAsync<T>(Func<ThreadsContext, Task<T>> read, CancellationToken cancellationToken) => Task.Run(
        async () =>
        {
            try
            {
                await using var context = new ThreadsContext(_ready ?? await OpenAsync(cancellationToken));
                return await read(context);
            }
            catch (Exception failure) when (IsStorageFailure(failure) && !cancellationToken.IsCancellationRequested)
            {
                // A timeout's own message does not say what was being waited for.
                LogFailed((failure.GetBaseException() is TimeoutException ? failure : failure.GetBaseException()).Message);

                // Its other connections are as dead as this one, and would each fail a turn after the database is back.
                _postgres?.Clear();
                throw new ProcessorException(
                    ErrorCodes.StorageFailed, $"The database {Describe(failure)}, so nothing was stored.", failure);
            }
        },
        cancellationToken);

    /// <summary>Makes changes in one transaction, which is durable when this returns.</summary>
    /// <inheritdoc cref="ReadAsync" path="/exception"/>
    public Task<T> WriteAsync<T>(Func<ThreadsContext, Task<T>> write, CancellationToken cancellationToken) => ReadAsync(
        async context =>
        {
            await (IsPostgres ? Task.CompletedTask : _writing.WaitAsync(cancellationToken));
            try
            {
                await using var transaction = await context.Database.BeginTransactionAsync(cancellationToken);
                await (IsPostgres ? context.Database.ExecuteSqlRawAsync(LimitIdleTransaction, CancellationToken.None) : Task.CompletedTask);
                var result = await write(context);
                await context.SaveChangesAsync(CancellationToken.None);
                await transaction.CommitAsync(CancellationToken.None);
                return result;
            }
            finally
            {
                _ = IsPostgres ? 0 : _writing.Release();
            }
        },
        cancellationToken);

    public void Dispose()
    {
        _postgres?.Dispose();
        if (_sqlite is not null)
        {
            // Closing the last connection folds the log into the file, so that copying it alone is a whole backup.
            using var connection = new SqliteConnection(_sqlite);
            SqliteConnection.ClearPool(connection);
        }
    }

    public static bool IsStorageFailure(Exception? failure) =>
        failure is DbException or DbUpdateException or IOException or System.Net.Sockets.SocketException or UnauthorizedAccessException
            or TimeoutException
        || (failure is InvalidOperationException && IsStorageFailure(failure.InnerException));

    private static string Describe(Exception failure) => failure.GetBaseException() switch
    {
        SqliteException { SqliteErrorCode: SqliteFull } or PostgresException { SqlState: PostgresErrorCodes.DiskFull } => "is full",
        _ => "cannot be used just now",
    };

    private static FileStreamOptions PrivateFile(FileShare share)
    {
        var file = new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Write, Share = share };
        if (!OperatingSystem.IsWindows())
        {
            file.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        return file;
    }

    public async Task<DbContextOptions<ThreadsContext>> OpenAsync(CancellationToken cancellationToken)
    {
        await _writing.WaitAsync(cancellationToken);
        try
        {
            return _ready ??= await MigrateAsync(IsPostgres ? ForPostgres() : ForSqlite());
        }
        finally
        {
            _writing.Release();
        }
    }

    private DbContextOptions<ThreadsContext> ForPostgres()
    {
        _postgres ??= NpgsqlDataSource.Create(PostgresAddress.ToConnectionString(Options.Database));
        return new DbContextOptionsBuilder<ThreadsContext>()
            .UseNpgsql(_postgres, postgres => postgres.MigrationsHistoryTable(HistoryTable))
            .Options;
    }

    private DbContextOptions<ThreadsContext> ForSqlite()
    {
        var path = Path.GetFullPath(Options.Database);
        if (!File.Exists(path))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.Open(path, PrivateFile(FileShare.ReadWrite)).Dispose();
        }

        _sqlite = new SqliteConnectionStringBuilder { DataSource = path, ForeignKeys = true, DefaultTimeout = 5 }.ConnectionString;
        return new DbContextOptionsBuilder<ThreadsContext>().UseSqlite(_sqlite, sqlite => sqlite.MigrationsHistoryTable(HistoryTable))
            .Options;
    }

    private async Task<DbContextOptions<ThreadsContext>> MigrateAsync(DbContextOptions<ThreadsContext> settings)
    {
        await using var context = new ThreadsContext(settings);
        var (known, applied) = (context.Database.GetMigrations().ToList(), (await context.Database.GetAppliedMigrationsAsync()).ToList());
        if (applied.Except(known).Any())
        {
            throw new ProcessorException(ErrorCodes.StorageFailed, "The database is from a later LiveServer. Upgrade this one.");
        }

        if (applied.Count < known.Count)
        {
            // The framework's SQLite lock is a row, which a crash leaves set for ever. The system frees a file's lock.
            await using var exclusive = IsPostgres ? null : File.Open($"{Options.Database}.lock", PrivateFile(FileShare.None));
            await (IsPostgres
                ? Task.CompletedTask
                : context.Database.ExecuteSqlRawAsync("PRAGMA journal_mode = WAL; DROP TABLE IF EXISTS __EFMigrationsLock"));
            await context.Database.MigrateAsync();
        }

        return settings;
    }

    [LoggerMessage(LogLevel.Error, "The thread database failed: {Cause}")]
    private partial void LogFailed(string cause);
}
