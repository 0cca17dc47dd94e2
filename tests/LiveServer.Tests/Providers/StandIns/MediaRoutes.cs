using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Tests.Providers.StandIns;

/// <summary>The routes for transcription, speech, images and video.</summary>
internal static class MediaRoutes
{
    public static byte[] Speech { get; } = AudioFormat.Speaking.Encode(Sound.Tone(220, 24_000, 0.5)).Data.ToArray();

    public static void Map(WebApplication app, HttpStandIn standIn)
    {
        app.MapPost("/v1/audio/transcriptions", async context =>
        {
            var form = await context.Request.ReadFormAsync();
            Refusal.Unless(
                form.Files["file"]?.FileName.EndsWith(".wav", StringComparison.Ordinal) == true && form.ContainsKey("model"),
                "Invalid file format.");
            var seconds = Sound.Decode(
                await WavFile.ReadAsync(form.Files[0].OpenReadStream(), AudioFormat.Listening).AllAsync()).Length / 16_000.0;
            standIn.Requests.Enqueue(new JsonObject { ["seconds"] = seconds, ["language"] = $"{form["language"]}" });
            await context.Response.WriteAsJsonAsync(new { text = " What was said." });
        });
        app.MapPost("/v1/audio/speech", async context =>
        {
            var request = await standIn.ReadAsync(context, Fields.Parse("model input voice response_format"));
            Refusal.Unless((string?)request["response_format"] == "pcm" && request["voice"] is not null, "This stand-in speaks only PCM.");
            foreach (var chunk in Speech.Chunk(4063))
            {
                await context.Response.BodyWriter.WriteAsync(chunk);
            }
        });
        app.MapPost("/v1/images/generations", async context =>
        {
            await standIn.ReadAsync(context, Fields.Parse("model prompt n size"));
            await context.Response.WriteAsJsonAsync(new { created = 1, data = new[] { new { b64_json = HttpStandIn.Picture } } });
        });
        app.MapPost("/v1beta/models/{model}:predictLongRunning", async context =>
        {
            await standIn.ReadAsync(context, Fields.Parse("instances{prompt image} parameters"));
            await context.Response.WriteAsJsonAsync(new { name = "models/veo/operations/1" });
        });
        app.MapGet("/v1beta/models/veo/operations/1", () => new
        {
            name = "models/veo/operations/1",
            done = true,
            response = new
            {
                generateVideoResponse = new
                {
                    // The SDK takes the file's name from an https address, and asks its own base address for it.
                    generatedSamples =
                        new[] { new { video = new { uri = $"https://{standIn.Address.Authority}/v1beta/files/abc:download" } } },
                },
            },
        });
        app.MapGet("/v1beta/files/abc:download", () => Results.Bytes("film"u8.ToArray()));
    }
}
