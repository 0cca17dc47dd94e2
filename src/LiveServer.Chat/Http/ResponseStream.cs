using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using LiveServer.Chat.Turns;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace LiveServer.Chat.Http;

/// <summary>A response that is sent piece by piece, past any buffer or proxy, to a client that must keep reading.</summary>
internal sealed class ResponseStream
{
    public const string EventStream = "text/event-stream";

    /// <summary>A comment, which readers of server-sent events skip.</summary>
    public const string KeepAlive = ": keep-alive\n\n";

    // Not the application's own options, which must not change the wire.
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        MaxDepth = 1024,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    private readonly HttpContext _context;
    private readonly TurnRunner _runner;

    public ResponseStream(HttpContext context, string contentType, TurnRunner runner)
    {
        (_context, _runner) = (context, runner);
        context.Features.Get<IHttpResponseBodyFeature>()?.DisableBuffering();
        context.Response.ContentType = contentType;
        context.Response.Headers.CacheControl = "no-store, no-transform";
        context.Response.Headers.XContentTypeOptions = "nosniff";
        context.Response.Headers["X-Accel-Buffering"] = "no";
    }

    public static string ToJson(object value) => JsonSerializer.Serialize(value, Json);

    public static string Event(object value) => $"data: {ToJson(value)}\n\n";

    /// <exception cref="OperationCanceledException">The client has left, or has stopped reading.</exception>
    public async ValueTask WriteAsync(params IEnumerable<string> pieces)
    {
        var writer = _context.Response.BodyWriter;
        foreach (var piece in pieces)
        {
            Encoding.UTF8.GetBytes(piece, (IBufferWriter<byte>)writer);
        }

        try
        {
            await writer.FlushAsync(_context.RequestAborted).AsTask().WaitAsync(_runner.Server.SendTimeout, _runner.Time);
        }
        catch (TimeoutException)
        {
            _context.Abort();
            throw new OperationCanceledException("The client stopped reading.");
        }
    }
}
