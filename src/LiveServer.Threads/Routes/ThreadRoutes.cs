using LiveServer.Agents.Conversations;
using LiveServer.Threads.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;

namespace LiveServer.Threads.Routes;

/// <summary>The HTTP routes of threads, as assistant-ui's thread list, history and feedback adapters use them.</summary>
internal sealed class ThreadRoutes(ThreadList threads, ThreadMessages messages)
{
    private const int MaxCommentLength = 4000;

    public static void Map(IEndpointRouteBuilder group, ThreadList threads, ThreadMessages messages)
    {
        var routes = new ThreadRoutes(threads, messages);
        (string Method, string Pattern, Func<ThreadRequest, Task<object?>> Handle)[] table =
        [
            ("GET", "", routes.ListAsync),
            ("POST", "", routes.CreateAsync),
            ("GET", "{id}", async request => Show(await threads.FetchAsync(request.Key, request.Aborted))),
            ("PATCH", "{id}", routes.ChangeAsync),
            ("DELETE", "{id}", routes.DeleteAsync),
            ("POST", "{id}/archive", async request => Show(await threads.ChangeAsync(request.Key, null, true, request.Aborted))),
            ("POST", "{id}/unarchive", async request => Show(await threads.ChangeAsync(request.Key, null, false, request.Aborted))),
            ("POST", "{id}/title", routes.EntitleAsync),
            ("GET", "{id}/messages", routes.ReadAsync),
            ("POST", "{id}/messages", routes.AppendAsync),
            ("POST", "{id}/messages/{messageId}/edit", routes.EditAsync),
            ("POST", "{id}/messages/{messageId}/regenerate", request => HeadAsync(messages.RegenerateAsync, request)),
            ("POST", "{id}/messages/{messageId}/select", request => HeadAsync(messages.SelectAsync, request)),
            ("POST", "{id}/messages/{messageId}/feedback", routes.RateAsync),
        ];
        Array.ForEach(table, route => group.MapMethods(route.Pattern, [route.Method], ThreadRequest.Handle(route.Handle)));
    }

    private static object Show(ThreadRow thread) => new
    {
        thread.Id,
        thread.LocalId,
        thread.Title,
        thread.Archived,
        CreatedAt = DateTimeOffset.FromUnixTimeMilliseconds(thread.CreatedAt).UtcDateTime,
        UpdatedAt = DateTimeOffset.FromUnixTimeMilliseconds(thread.UpdatedAt).UtcDateTime,
    };

    private static string? TitleOf(JsonBody body) => body.Text("title", Titles.MaxLength) is { } title ? Titles.OneLine(title) : null;

    private static async Task<object?> HeadAsync(Func<ThreadKey, string, CancellationToken, Task<string>> move, ThreadRequest request) =>
        new { HeadId = await move(request.Key, request.MessageId, request.Aborted) };

    // So that someone else's thread is a 404 whatever the body.
    private async Task<JsonBody> BodyAsync(ThreadRequest request)
    {
        await threads.FetchAsync(request.Key, request.Aborted);
        return await request.BodyAsync();
    }

    private async Task<object?> ListAsync(ThreadRequest request)
    {
        var limit = request.Limit(usual: 100, most: 1000);
        (long, string)? after = request.Query("after")?.Split('.') switch
        {
            null => null,
            [var time, var id] when long.TryParse(time, out var updatedAt) && ThreadKey.IsId(id) => (updatedAt, id),
            _ => throw ThreadException.Invalid("'after' must come from the Link header of the page before."),
        };
        var page = await threads.ListAsync(request.User, request.Flag("archived"), after, limit + 1, request.Aborted);
        if (page.Count > limit)
        {
            request.LinkNext("after", $"{page[limit - 1].UpdatedAt}.{page[limit - 1].Id}");
        }

        return page.Take(limit).Select(Show);
    }

    private async Task<object?> CreateAsync(ThreadRequest request)
    {
        var body = await request.BodyAsync();
        return Show(await threads.CreateAsync(request.User, body.Id("localId"), TitleOf(body), request.Aborted));
    }

    private async Task<object?> ChangeAsync(ThreadRequest request)
    {
        var body = await BodyAsync(request);
        return Show(await threads.ChangeAsync(request.Key, TitleOf(body), body.Flag("archived"), request.Aborted));
    }

    private async Task<object?> DeleteAsync(ThreadRequest request)
    {
        await threads.DeleteAsync(request.Key, request.Aborted);
        return null;
    }

    private async Task<object?> EntitleAsync(ThreadRequest request)
    {
        var words = (await BodyAsync(request)).Objects("messages").Where(message => message.Text("role") == "user")
            .SelectMany(message => message.Parts("content")).Select(part => part.Text("text"))
            .FirstOrDefault(text => !string.IsNullOrWhiteSpace(text));
        return new { Title = await messages.EntitleAsync(request.Key, words, request.Aborted) };
    }

    private async Task<object?> ReadAsync(ThreadRequest request)
    {
        var page = await messages.ReadAsync(
            request.Key, request.Flag("all") == true, request.Query("before"), request.Limit(usual: 1000, most: 1000), request.Aborted);
        if (page.HasEarlier && page.Messages is [var oldest, ..])
        {
            request.LinkNext("before", oldest.Id);
        }

        return new { Messages = page.Messages.Select(MessageJson.Write), page.HeadId, page.IsReplying };
    }

    private async Task<object?> AppendAsync(ThreadRequest request)
    {
        var body = await BodyAsync(request);
        ValueTuple<string?>? parent = body.Has("parentId") ? new(body.Id("parentId")) : null;
        return new
        {
            Id = await messages.AppendAsync(
            request.Key, MessageJson.Read(body.Object("message") ?? body), parent, request.Aborted)
        };
    }

    private async Task<object?> EditAsync(ThreadRequest request)
    {
        var turn = MessageJson.Read(await BodyAsync(request), role: "user")[0];
        turn.MessageId = History.NewMessageId();
        return new { HeadId = await messages.EditAsync(request.Key, request.MessageId, turn, request.Aborted) };
    }

    private async Task<object?> RateAsync(ThreadRequest request)
    {
        var body = await BodyAsync(request);
        var rating = body.Text("rating") is var given && body.Has("rating") && given is null or "positive" or "negative"
            ? given
            : throw ThreadException.Invalid("'rating' must be positive, negative, or null to take it back.");
        var comment = body.Text("comment", MaxCommentLength)?.Replace('\0', ' ');
        await messages.RateAsync(request.Key, request.MessageId, rating, comment, request.Aborted);
        return null;
    }
}
