using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace LiveServer.Threads.Storage.Migrations;

/// <summary>The first format. It names no column types, so that each database picks its own.</summary>
[DbContext(typeof(ThreadsContext))]
[Migration("00000000000001_Version1")]
internal sealed class Version1 : Migration
{
    private const string Threads = "liveserver_threads";
    private const string Messages = "liveserver_messages";

    protected override void Up(MigrationBuilder migrationBuilder)
    {
        migrationBuilder.CreateTable(
            Threads,
            table => new
            {
                id = table.Column<string>(),
                owner = table.Column<string>(),
                local_id = table.Column<string>(nullable: true),
                title = table.Column<string>(nullable: true),
                archived = table.Column<bool>(),
                created_at = table.Column<long>(),
                updated_at = table.Column<long>(),
                head_id = table.Column<string>(nullable: true),
                writer = table.Column<string>(nullable: true),
                state = table.Column<string>(nullable: true),
                last_position = table.Column<int>(),
            },
            constraints: table => table.PrimaryKey($"pk_{Threads}", row => row.id));
        migrationBuilder.CreateIndex($"ix_{Threads}_recent", Threads, ["owner", "updated_at"]);
        migrationBuilder.CreateIndex($"ix_{Threads}_local", Threads, ["owner", "local_id"], unique: true);
        migrationBuilder.CreateTable(
            Messages,
            table => new
            {
                thread_id = table.Column<string>(),
                id = table.Column<string>(),
                parent_id = table.Column<string>(nullable: true),
                group_id = table.Column<string>(),
                position = table.Column<int>(),
                role = table.Column<string>(),
                size = table.Column<int>(),
                created_at = table.Column<long>(),
                rating = table.Column<string>(nullable: true),
                comment = table.Column<string>(nullable: true),
                json = table.Column<string>(),
            },
            constraints: table =>
            {
                table.PrimaryKey($"pk_{Messages}", row => new { row.thread_id, row.id });
                table.ForeignKey($"fk_{Messages}_thread", row => row.thread_id, Threads, "id", onDelete: ReferentialAction.Cascade);
            });
    }
}
