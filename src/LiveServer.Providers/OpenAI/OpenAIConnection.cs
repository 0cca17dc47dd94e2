using System.ClientModel.Primitives;
using System.Net.WebSockets;
using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using LiveServer.Audio;
using LiveServer.Providers.Live;
using Microsoft.Extensions.AI;
using OpenAI.Realtime;

namespace LiveServer.Providers.OpenAICompatible;

/// <summary>The sending half of OpenAI Realtime, and its set-up. <see cref="OpenAIResponses"/> reads what comes back.</summary>
internal sealed class OpenAIConnection(RealtimeSessionClient session, ProviderErrors errors, ActivityDetection activity) : ILiveConnection
{
    // Each frame is a message that is billed again with every turn, so only the latest few stay.
    private const int FramesKept = 3;

    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(60);
    private static readonly TimeSpan ShortestCommit = TimeSpan.FromMilliseconds(100);

    private readonly OpenAIResponses _responses = new(errors, activity.Interrupts);
    private readonly Queue<string> _frames = [];
    private long _uncommittedBytes;
    private int _frameCount;

    public ProviderErrors Errors => errors;

    public async Task SetUpAsync(RealtimeConversationSessionOptions settings, CancellationToken cancellationToken)
    {
        // A service that refuses the key says so and closes at once, so the send can fail before the reason is read.
        await SendAsync(new RealtimeClientCommandSessionUpdate(settings), cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // The SDK keeps the token of its first receive for all later ones, so tokens abort the socket instead.
        await using var abort = cancellationToken.Register(session.WebSocket.Abort);
        await foreach (var update in session.ReceiveUpdatesAsync(CancellationToken.None))
        {
            if (update is RealtimeServerUpdateSessionUpdated)
            {
                return;
            }

            if (update is RealtimeServerUpdateError { Error: var error })
            {
                throw _responses.Explain(error);
            }
        }

        throw Closed();
    }

    public async IAsyncEnumerable<LiveEvent> ReceiveAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        yield return new LiveEvent.GoAway(Lifetime - TimeSpan.FromSeconds(30), Window: TimeSpan.FromMinutes(4));
        await using var abort = cancellationToken.Register(session.WebSocket.Abort);
        await foreach (var update in session.ReceiveUpdatesAsync(CancellationToken.None))
        {
            foreach (var received in _responses.Translate(update))
            {
                yield return received;
            }

            if (update is RealtimeServerUpdateResponseDone && _responses.TakeWish())
            {
                await SendAsync(new RealtimeClientCommandResponseCreate(), cancellationToken);
            }
        }

        throw Closed();
    }

    public async Task SendRealtimeAsync(ProcessorPart part, CancellationToken cancellationToken)
    {
        if (part.IsAudio)
        {
            _uncommittedBytes += part.Data.Length;
            await SendAsync(new RealtimeClientCommandInputAudioBufferAppend(new(part.Data)), cancellationToken);
        }
        else if (part.IsImage)
        {
            _frames.Enqueue($"frame_{++_frameCount}");
            await CreateAsync(
                new(ChatRole.User, [new DataContent(part.Data, part.MediaType.Essence)]), $"frame_{_frameCount}", cancellationToken);
            await (_frames.Count > FramesKept
                ? SendAsync(new RealtimeClientCommandConversationItemDelete(_frames.Dequeue()), cancellationToken)
                : Task.CompletedTask);
        }
        else if (_uncommittedBytes > 0)
        {
            await EndAudioAsync(cancellationToken);
        }
    }

    public async Task SendMessagesAsync(IReadOnlyList<ChatMessage> messages, bool reply, CancellationToken cancellationToken)
    {
        foreach (var message in messages)
        {
            await CreateAsync(message, id: null, cancellationToken);
        }

        await (reply ? AskForReplyAsync(cancellationToken) : Task.CompletedTask);
    }

    public async Task SendResultAsync(FunctionResponse result, bool isLast, CancellationToken cancellationToken)
    {
        var item = RealtimeItem.CreateFunctionCallOutputItem(result.Id, result.Response.ToString());
        await SendAsync(new RealtimeClientCommandConversationItemCreate(item), cancellationToken);
        await (isLast && !_responses.UserIsSpeaking ? AskForReplyAsync(cancellationToken) : Task.CompletedTask);
    }

    public Duty? CutReply(TimeSpan unheard)
    {
        var commands = _responses.Cut(unheard);
        return async (_, cancellationToken) =>
        {
            foreach (var command in commands)
            {
                await SendAsync(command, cancellationToken);
            }
        };
    }

    public Task CloseAsync(CancellationToken cancellationToken) =>
        session.WebSocket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, null, cancellationToken);

    public ValueTask DisposeAsync()
    {
        session.Dispose();
        return default;
    }

    private ProcessorException Closed() => errors.Of((int?)session.WebSocket.CloseStatus ?? 0, session.WebSocket.CloseStatusDescription);

    private Task SendAsync(RealtimeClientCommand command, CancellationToken cancellationToken) =>
        session.SendCommandAsync(command, cancellationToken);

    private Task AskForReplyAsync(CancellationToken cancellationToken) =>
        _responses.Wish() ? SendAsync(new RealtimeClientCommandResponseCreate(), cancellationToken) : Task.CompletedTask;

    private async Task EndAudioAsync(CancellationToken cancellationToken)
    {
        (var length, _uncommittedBytes) = (AudioFormat.Speaking.DurationOf(_uncommittedBytes), 0);
        if (activity.Automatic)
        {
            // There is no message for a microphone that is off, and a commit would make a turn of any noise. Silence ends speech only.
            var silence = new byte[AudioFormat.Speaking.ByteCountOf((activity.Silence ?? TimeSpan.FromMilliseconds(500)) * 2)];
            await SendAsync(new RealtimeClientCommandInputAudioBufferAppend(new(silence)), cancellationToken);
        }
        else if (length >= ShortestCommit)
        {
            await SendAsync(new RealtimeClientCommandInputAudioBufferCommit(), cancellationToken);
            await AskForReplyAsync(cancellationToken);
        }
    }

    // As JSON, because the SDK holds an image in a Uri, and wants no file at all.
    private Task CreateAsync(ChatMessage message, string? id, CancellationToken cancellationToken)
    {
        var fromModel = message.Role == ChatRole.Assistant;
        var contents = message.Contents.Select(content => content switch
        {
            DataContent { MediaType: "image/jpeg" or "image/png" } image =>
                new JsonObject { ["type"] = "input_image", ["image_url"] = image.Uri },
            DataContent or UriContent => Text("[The user attached a file that you cannot open. You take only JPEG and PNG images.]"),
            _ => Text(content.ToString()),
        });
        var item = new JsonObject
        {
            ["type"] = "message",
            ["role"] = fromModel ? "assistant" : "user",
            ["content"] = new JsonArray([.. contents]),
        };
        if (id is not null)
        {
            item["id"] = id;
        }

        var command = new JsonObject { ["type"] = "conversation.item.create", ["item"] = item };
        return session.SendCommandAsync(
            BinaryData.FromString(command.ToJsonString()), new RequestOptions { CancellationToken = cancellationToken });

        JsonObject Text(string? text) => new() { ["type"] = fromModel ? "output_text" : "input_text", ["text"] = text };
    }
}
