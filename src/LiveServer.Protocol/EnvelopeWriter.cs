using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace LiveServer.Protocol;

/// <summary>Writes parts as UTF-8 envelopes, always with all five keys and never with a null for one.</summary>
public static class EnvelopeWriter
{
    // Envelopes are never embedded in HTML, and the default encoder would triple the size of most languages.
    private static readonly JsonWriterOptions Options = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    [ThreadStatic]
    private static Utf8JsonWriter? Cached;

    /// <summary>Writes one envelope. Bytes go straight to standard, padded base64.</summary>
    public static void Write(ProcessorPart part, IBufferWriter<byte> output) => Write(part, output, sequence: null, withData: true);

    /// <summary>Writes one envelope with its number, if it has one, and perhaps without its bytes, for a binary frame.</summary>
    internal static void Write(ProcessorPart part, IBufferWriter<byte> output, long? sequence, bool withData)
    {
        ArgumentNullException.ThrowIfNull(part);
        var json = Cached ??= new(Stream.Null, Options);
        json.Reset(output);
        json.WriteStartObject();
        if (sequence is { } number)
        {
            json.WriteNumber("seq"u8, number);
        }

        json.WriteStartObject("part"u8);
        WriteContent(part, json, withData);
        part.ExtraFields.WriteEntries(json);
        json.WriteEndObject();
        json.WriteString("role"u8, part.Role ?? "");
        json.WriteString("substream_name"u8, part.Substream ?? "");
        json.WriteString("mimetype"u8, part.MediaType.ToString());
        WriteObject(json, "metadata"u8, part.FunctionCall is { Id.Length: > 0 } call ? part.Metadata.With("id", call.Id) : part.Metadata);
        json.WriteEndObject();
        json.Flush();
    }

    private static void WriteContent(ProcessorPart part, Utf8JsonWriter json, bool withData)
    {
        switch (part)
        {
            case { Kind: PartKind.Bytes }:
                json.WriteStartObject("inline_data"u8);
                if (withData)
                {
                    json.WriteBase64String("data"u8, part.Data.Span);
                }

                json.WriteString("mime_type"u8, part.MediaType.ToString());
                break;
            case { File: { } file }:
                json.WriteStartObject("file_data"u8);
                json.WriteString("file_uri"u8, file.Uri);
                json.WriteString("mime_type"u8, part.MediaType.ToString());
                break;
            case { FunctionCall: { } call }:
                json.WriteStartObject("function_call"u8);
                json.WriteString("id"u8, call.Id);
                json.WriteString("name"u8, call.Name);
                WriteObject(json, "args"u8, call.Arguments);
                break;
            case { FunctionResponse: { } response }:
                json.WriteStartObject("function_response"u8);
                json.WriteString("id"u8, response.Id);
                json.WriteString("name"u8, response.Name);
                WriteObject(json, "response"u8, response.Response);
                break;
            default:
                json.WriteString("text"u8, part.Text);
                return;
        }

        part.ContentFields.WriteEntries(json);
        json.WriteEndObject();
    }

    private static void WriteObject(Utf8JsonWriter json, ReadOnlySpan<byte> name, Metadata entries)
    {
        json.WriteStartObject(name);
        entries.WriteEntries(json);
        json.WriteEndObject();
    }
}
