using System.Net.ServerSentEvents;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Chat.Http;
using LiveServer.Protocol;
using Microsoft.Extensions.AI;

namespace LiveServer.Chat.AgUi;

/// <summary>A remote AG-UI agent as the model of one conversation.</summary>
internal sealed class RemoteAgent(HttpClient http, Uri address, PartQueue output, TimeProvider time, AgUiAgent settings) : IChatClient
{
    private readonly SharedState _state = new(settings.State);
    private string? _threadId = settings.ThreadId;

    public Task<ChatResponse> GetResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options,
        CancellationToken cancellationToken) =>
        GetStreamingResponseAsync(messages, options, cancellationToken).ToChatResponseAsync(cancellationToken);

    public async IAsyncEnumerable<ChatResponseUpdate> GetStreamingResponseAsync(
        IEnumerable<ChatMessage> messages,
        ChatOptions? options,
        [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var response = await PostAsync(InputOf([.. messages], options), cancellationToken);
        await using var body = new WatchedStream(await response.Content.ReadAsStreamAsync(cancellationToken), time);
        var run = new RemoteRun(_threadId!, _state);
        await foreach (var item in SseParser.Create(body, Parse).EnumerateAsync(cancellationToken))
        {
            if (run.PartOf(item.Data) is { } part)
            {
                await output.WriteAsync(part with { Role = Roles.Model, Substream = Substreams.UI }, cancellationToken);
            }

            foreach (var update in run.Read(item.Data))
            {
                yield return update;
            }

            if (run.IsFinished)
            {
                yield break;
            }
        }

        throw new ProcessorException(ErrorCodes.ProviderUnavailable, "The remote agent's stream ended before its run did.");
    }

    public object? GetService(Type serviceType, object? serviceKey) => null;

    public void Dispose()
    {
    }

    private static Metadata Parse(string type, ReadOnlySpan<byte> data)
    {
        try
        {
            var utf8 = Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(data));
            LoneSurrogates.Replace(utf8);
            return utf8.Length == 0 ? Metadata.Empty : Metadata.FromJson(JsonElement.Parse(utf8));
        }
        catch (Exception wrong) when (wrong is JsonException or InvalidOperationException)
        {
            throw new ProcessorException(ErrorCodes.ModelFailed, "The remote agent sent an event that is not a JSON object.", wrong);
        }
    }

    private static object? PartOf(AIContent content) => content switch
    {
        TextContent text => new { Type = "text", text.Text },
        DataContent file => PartOf("data", file.Base64Data.ToString(), file.MediaType),
        UriContent file => PartOf("url", file.Uri.OriginalString, file.MediaType),
        _ => null,
    };

    private static object PartOf(string source, string value, string mediaType) => new
    {
        Type = mediaType.Split('/')[0] is var kind and ("image" or "audio" or "video") ? kind : "document",
        Source = new { Type = source, Value = value, MimeType = mediaType },
    };

    private static IEnumerable<object> MessagesOf(ChatMessage message, Func<string, bool> isOwnCall)
    {
        var calls = message.Contents.OfType<FunctionCallContent>().Where(call => !isOwnCall(call.CallId)).Select(call => new
        {
            Id = call.CallId,
            Type = "function",
            Function = new { call.Name, Arguments = ChatParts.ArgumentsOf(call).ToString() },
        }).ToList();
        if (message.Role == ChatRole.User)
        {
            object content = message.Contents is [TextContent] ? message.Text : message.Contents.Select(PartOf).OfType<object>();
            yield return new { Id = message.MessageId, Role = "user", Content = content };
        }
        else if (message.Text.Length + calls.Count > 0)
        {
            var toolCalls = calls.Count > 0 ? calls : null;
            yield return new { Id = message.MessageId, Role = "assistant", Content = message.Text, ToolCalls = toolCalls };
        }

        foreach (var result in message.Contents.OfType<FunctionResultContent>().Where(result => !isOwnCall(result.CallId)))
        {
            var content = ChatParts.ResponseOf(result).ToString();
            yield return new { Id = $"{message.MessageId}-{result.CallId}", Role = "tool", ToolCallId = result.CallId, Content = content };
        }
    }

    private object InputOf(List<ChatMessage> history, ChatOptions? options)
    {
        var own = history.SelectMany(message => message.Contents).OfType<FunctionCallContent>().Where(call => Interrupts.IsOwn(call.Name))
            .DistinctBy(call => call.CallId).ToDictionary(call => call.CallId);

        // The results since the remote agent last spoke, of which those of an abandoned turn cancel their interrupts.
        var resume = history.Skip(history.FindLastIndex(message => message.Role == ChatRole.Assistant) + 1)
            .SelectMany(message => message.Contents).OfType<FunctionResultContent>().Where(result => own.ContainsKey(result.CallId))
            .Select(result => Interrupts.ToResumeEntry(own[result.CallId], ChatParts.ResponseOf(result))).ToList();
        _threadId ??= own.Values.Select(call => ChatParts.ArgumentsOf(call).GetString("threadId")).LastOrDefault() ?? $"{Guid.NewGuid()}";
        object[] system = options?.Instructions is { } text ? [new { Id = "instructions", Role = "system", Content = text }] : [];
        return new
        {
            ThreadId = _threadId,
            RunId = Guid.NewGuid(),
            State = _state.Value,
            Messages = system.Concat(history.SelectMany(message => MessagesOf(message, own.ContainsKey))),
            Tools = (options?.Tools ?? []).OfType<AIFunctionDeclaration>().Where(tool => !Interrupts.IsOwn(tool.Name))
                .Select(tool => new { tool.Name, tool.Description, Parameters = tool.JsonSchema }),
            Context = Array.Empty<object>(),
            ForwardedProps = Metadata.Empty,
            Resume = resume.Count > 0 ? resume : null,
        };
    }

    private async Task<HttpResponseMessage> PostAsync(object input, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, address)
        {
            Content = new StringContent(ResponseStream.ToJson(input), Encoding.UTF8, "application/json"),
            Headers = { Accept = { new(ResponseStream.EventStream) } },
        };
        HttpResponseMessage response;
        try
        {
            response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellationToken);
        }
        catch (Exception failure)
            when (failure is HttpRequestException or TaskCanceledException && !cancellationToken.IsCancellationRequested)
        {
            throw new ProcessorException(ErrorCodes.ProviderUnavailable, "The remote agent cannot be reached.", failure);
        }

        if (response.IsSuccessStatusCode && response.Content.Headers.ContentType?.MediaType == ResponseStream.EventStream)
        {
            return response;
        }

        using (response)
        {
            var code = (int)response.StatusCode switch
            {
                401 or 403 => ErrorCodes.ProviderAuth,
                429 => ErrorCodes.ProviderQuota,
                >= 500 => ErrorCodes.ProviderUnavailable,
                _ => ErrorCodes.ProviderRejected,
            };
            throw new ProcessorException(code, $"The remote agent answered {(int)response.StatusCode}, with no stream of events.");
        }
    }
}
