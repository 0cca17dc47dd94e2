using System.Text.Json;
using Microsoft.EntityFrameworkCore;

namespace LiveServer.Threads.Storage;

/// <summary>The tables. A change here needs a migration, which must run on SQLite and on PostgreSQL.</summary>
internal sealed class ThreadsContext(DbContextOptions<ThreadsContext> options) : DbContext(options)
{
    public DbSet<ThreadRow> Threads => Set<ThreadRow>();

    public DbSet<MessageRow> Messages => Set<MessageRow>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<ThreadRow>().ToTable("liveserver_threads");
        var messages = modelBuilder.Entity<MessageRow>().ToTable("liveserver_messages");
        messages.HasKey(message => new { message.ThreadId, message.Id });
        messages.HasOne<ThreadRow>().WithMany().HasForeignKey(message => message.ThreadId);
        foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(entity => entity.GetProperties()))
        {
            property.SetColumnName(JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
        }
    }
}

/// <summary>A conversation. Times are Unix milliseconds, since SQLite cannot order by a date with an offset.</summary>
internal sealed class ThreadRow
{
    public required string Id { get; init; }

    public required string Owner { get; init; }

    /// <summary>The client's own name for it, which makes creating it safe to repeat.</summary>
    public string? LocalId { get; init; }

    public string? Title { get; set; }

    public bool Archived { get; set; }

    public long CreatedAt { get; init; }

    public long UpdatedAt { get; set; }

    /// <summary>The last message of the current branch.</summary>
    public string? HeadId { get; set; }

    /// <summary>The one session that may write, or null after a change from outside any.</summary>
    public string? Writer { get; set; }

    /// <summary>The current branch's checkpoint, without its messages.</summary>
    public string? State { get; set; }

    /// <summary>How many messages have ever been added.</summary>
    public int LastPosition { get; set; }
}

/// <summary>One chat message, in a tree of them.</summary>
internal sealed class MessageRow
{
    public required string ThreadId { get; init; }

    public required string Id { get; init; }

    public string? ParentId { get; set; }

    /// <summary>The message that clients see this as a piece of: a reply's steps and tool results share the first one's id.</summary>
    public required string GroupId { get; init; }

    public int Position { get; init; }

    public required string Role { get; init; }

    public required string Json { get; set; }

    /// <summary>The length of the JSON, so that a read can be bounded before it is made.</summary>
    public int Size { get; set; }

    public long CreatedAt { get; init; }

    public string? Rating { get; set; }

    public string? Comment { get; set; }
}
