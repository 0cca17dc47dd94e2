using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using static LiveServer.Tests.Providers.StandIns.HttpStandIn;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>Each provider's streamed chat: some reasoning, then a call or the answer, then the usage.</summary>
internal static class ChatRoutes
{
    private const string Reasoning = "Hm.";

    private static readonly Fields OpenAIFields = Fields.Parse("""
        model stream stream_options{include_usage} temperature max_completion_tokens reasoning_effort tool_choice
        response_format{type json_schema{name schema strict description}} tools{type function{name description parameters strict}}
        messages{role content{type text image_url{url} file} tool_call_id tool_calls{id type function{name arguments}}}
        """);

    private static readonly Fields AnthropicFields = Fields.Parse("""
        model stream max_tokens temperature system thinking output_config tool_choice tools{type name description input_schema strict}
        messages{role content{type text source id name input tool_use_id content is_error thinking signature}}
        """);

    private static readonly Fields GeminiFields = Fields.Parse($$"""
        contents{ {{GeminiPeer.Content}} } systemInstruction{ {{GeminiPeer.Content}} } {{GeminiPeer.Tools}} toolConfig
        generationConfig{temperature maxOutputTokens thinkingConfig responseMimeType responseJsonSchema responseModalities
          speechConfig{ {{GeminiPeer.Voice}} multiSpeakerVoiceConfig{speakerVoiceConfigs{speaker {{GeminiPeer.Voice}} } } } }
        """);

    public static void Map(WebApplication app, HttpStandIn standIn)
    {
        app.MapPost("/v1/chat/completions", context => OpenAIAsync(context, standIn));
        app.MapPost("/v1/messages", context => AnthropicAsync(context, standIn));
        app.MapPost("/v1beta/models/{model}:streamGenerateContent", context => GeminiAsync(context, standIn));
    }

    private static void RequirePairs(JsonNode request, string callMark, string resultMark)
    {
        var text = request.ToJsonString();
        Refusal.Unless(text.Split(callMark).Length == text.Split(resultMark).Length, "Every tool call must be followed by its result.");
    }

    private static string[] PiecesOf(object arguments) => Regex.Split(JsonSerializer.Serialize(arguments), "(?<=:)");

    private static async Task OpenAIAsync(HttpContext context, HttpStandIn standIn)
    {
        var request = await standIn.ReadAsync(context, OpenAIFields);
        RequirePairs(request, "\"arguments\":", "\"tool_call_id\":");
        if ((bool?)request["stream"] != true)
        {
            var message = new { role = "assistant", content = string.Concat(standIn.Answer) };
            var whole = new { index = 0, message, finish_reason = "stop" };
            await context.Response.WriteAsJsonAsync(new { id = "c", created = 1, model = request["model"], choices = new[] { whole } });
            return;
        }

        context.Response.ContentType = "text/event-stream";
        var call = standIn.TakeCall();
        object[] deltas = call is var (name, args)
            ? [new { tool_calls = new[] { new { index = 0, id = "call_1", type = "function", function = new { name, arguments = "" } } } },
                .. PiecesOf(args).Select(arguments => new { tool_calls = new[] { new { index = 0, function = new { arguments } } } })]
            : [.. standIn.Answer.Select(content => new { content })];
        foreach (var delta in deltas.Prepend(new { role = "assistant", reasoning_content = Reasoning }))
        {
            await ChunkAsync([new { index = 0, delta }]);
        }

        await ChunkAsync([new { index = 0, delta = new { }, finish_reason = call is null ? "stop" : "tool_calls" }]);
        await ChunkAsync([], new { prompt_tokens = 10, completion_tokens = 5, total_tokens = 15 });
        await SendEventAsync(context, "[DONE]");

        Task ChunkAsync(object[] choices, object? usage = null) => SendEventAsync(
            context, new
            {
                id = $"c{standIn.Requests.Count}",
                @object = "chat.completion.chunk",
                created = 1,
                model = request["model"],
                choices,
                usage
            });
    }

    private static async Task AnthropicAsync(HttpContext context, HttpStandIn standIn)
    {
        var request = await standIn.ReadAsync(context, AnthropicFields);
        Refusal.Unless(
            context.Request.Headers.ContainsKey("anthropic-version") && request["max_tokens"] is not null, "A required field is missing.");
        RequirePairs(request, "\"tool_use\"", "\"tool_result\"");
        context.Response.ContentType = "text/event-stream";
        var call = standIn.TakeCall();
        var usage = new { input_tokens = 10, output_tokens = 1 };
        var message = new
        {
            id = $"m{standIn.Requests.Count}",
            type = "message",
            role = "assistant",
            model = request["model"],
            content = Array.Empty<int>(),
            usage,
        };
        await SendEventAsync(context, new { type = "message_start", message }, "message_start");
        await BlockAsync(
            0,
            new { type = "thinking", thinking = "", signature = "" },
            [new { type = "thinking_delta", thinking = Reasoning }, new { type = "signature_delta", signature = "c2ln" }]);
        await (call is var (name, args)
            ? BlockAsync(
                1,
                new { type = "tool_use", id = "call_1", name, input = new { } },
                PiecesOf(args).Select(piece => new { type = "input_json_delta", partial_json = piece }))
            : BlockAsync(1, new { type = "text", text = "" }, standIn.Answer.Select(text => new { type = "text_delta", text })));
        var end = new
        {
            type = "message_delta",
            delta = new { stop_reason = call is null ? "end_turn" : "tool_use" },
            usage = usage with { output_tokens = 5 },
        };
        await SendEventAsync(context, end, end.type);
        await SendEventAsync(context, new { type = "message_stop" }, "message_stop");

        async Task BlockAsync(int index, object block, IEnumerable<object> deltas)
        {
            await SendEventAsync(context, new { type = "content_block_start", index, content_block = block }, "content_block_start");
            foreach (var delta in deltas)
            {
                await SendEventAsync(context, new { type = "content_block_delta", index, delta }, "content_block_delta");
            }

            await SendEventAsync(context, new { type = "content_block_stop", index }, "content_block_stop");
        }
    }

    private static async Task GeminiAsync(HttpContext context, HttpStandIn standIn)
    {
        var request = await standIn.ReadAsync(context, GeminiFields, eitherCase: true);
        RequirePairs(request, "\"functionCall\"", "\"functionResponse\"");
        context.Response.ContentType = "text/event-stream";
        var speech = new { mimeType = "audio/L16;codec=pcm;rate=24000", data = MediaRoutes.Speech };
        object[] parts = request["generationConfig"]?["speechConfig"] is not null ? [new { inlineData = speech }]
            : $"{request["generationConfig"]?["responseModalities"]}".Contains("IMAGE", StringComparison.Ordinal)
                ? [new { inlineData = new { mimeType = "image/png", data = HttpStandIn.Picture } }]
            : standIn.TakeCall() is var (name, args) ? [new { functionCall = new { name, args }, thoughtSignature = "c2ln" }]
            : [new { text = Reasoning, thought = true }, .. standIn.Answer.Select(text => new { text })];

        // Like the real service, it repeats the usage so far in every chunk.
        foreach (var (index, part) in parts.Index())
        {
            var (isLast, content) = (index == parts.Length - 1, new { role = "model", parts = new[] { part } });
            await SendEventAsync(context, new
            {
                candidates = new[] { new { content, finishReason = isLast ? "STOP" : null } },
                usageMetadata = new { promptTokenCount = 10, candidatesTokenCount = isLast ? 5 : 1, totalTokenCount = isLast ? 15 : 11 },
            });
        }
    }
}
