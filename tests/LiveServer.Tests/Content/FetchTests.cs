using System.IO.Compression;
using System.Text;
using System.Text.Json;
using LiveServer.Agents.Conversations;
using LiveServer.Content;
using Microsoft.AspNetCore.Http;
using UglyToad.PdfPig.Fonts.Standard14Fonts;
using UglyToad.PdfPig.Writer;
using static LiveServer.Tests.Content.Texts;

namespace LiveServer.Tests.Content;

public sealed class FetchTests : IAsyncLifetime
{
    private Web _web = null!;

    public async ValueTask InitializeAsync() => _web = await Web.StartAsync();

    public ValueTask DisposeAsync() => _web.DisposeAsync();

    [Theory]
    [InlineData("See http://a.test/x. Or (http://a.test/y), or http://a.test/x!", "http://a.test/x http://a.test/y")]
    [InlineData("[http://a.test/x](http://a.test/y \"Title\") <http://a.test/z>", "http://a.test/x http://a.test/y http://a.test/z")]
    [InlineData("[Mercury](http://a.test/Mercury_(planet)).", "http://a.test/Mercury_(planet)")]
    [InlineData("**http://a.test/x?a=1&b=2**, _http://a.test/y_", "http://a.test/x?a=1&b=2 http://a.test/y")]
    [InlineData("`http://a.test/z_`", "http://a.test/z_")]
    [InlineData("见http://a.test/x。Only http:// and ftp://a.test", "http://a.test/x")]
    public async Task Addresses_are_found_in_prose_and_markdown(string text, string expected) =>
        Assert.Equal(expected.Split(' '), (await RunAsync(_web.Options, Typed(text))).Values("source_url"));

    [Fact]
    public async Task Each_address_gives_a_status_and_a_result_and_the_text_comes_last()
    {
        var question = Typed("http://a.test/page and http://a.test/gone");

        var output = await RunAsync(_web.Options, question);

        Assert.Equal([true, false, true, false, false], output.Select(part => part.IsReserved));
        Assert.Equal(("The page.", "text/plain; charset=utf-8"), (output[1].Text, $"{output[1].MediaType}"));
        Assert.Equal(["success", "failure"], output.Values("fetch_status"));
        Assert.StartsWith("HTTP Error: 404", output[3].Metadata.GetString("fetch_error"));
        Assert.Equal(question, output[4]);
        Assert.Equal("GenAI-Processors/UrlFetchProcessor", _web.Requests.First().Headers["User-Agent"]);
    }

    [Fact]
    public async Task Raw_HTML_can_replace_the_text_and_the_turn_still_ends()
    {
        var options = _web.Options with { ExtractTextOnly = false, IncludeOriginalPart = false };

        var output = await RunAsync(options, Typed("http://a.test/page"));

        Assert.Equal(["<p>The page.</p>", ""], output.Where(part => !part.IsReserved).Texts());
        Assert.Equal("text/html", output[1].MediaType.Essence);
        Assert.True(output[^1].Metadata.IsTrue("turn_complete"));
    }

    [Fact]
    public async Task A_failure_can_end_the_run()
    {
        var failure = await Assert.ThrowsAsync<ProcessorException>(
            () => RunAsync(_web.Options with { FailOnError = true }, Typed("http://a.test/page http://a.test/gone")));

        Assert.Equal("fetch_failed", failure.Code);
        Assert.Contains("a.test/gone", failure.Message);
    }

    [Fact]
    public async Task A_page_is_reduced_to_what_a_reader_sees()
    {
        var page = await ReadAsync(Web.Html("""
            <!doctype html><title>Tea &amp; cake</title><style>p { color: red }</style><script>if (a < b) write("<p>no</p>")</script>
            <nav><a href="/">Home</a></nav><!-- hidden --><h1>Menu</h1><p>Very   <b>go</b>od
            tea<table><tr><td>Pot<td>3 &euro;</table><pre>a
              b</pre>
            """));

        Assert.Equal("Tea & cake\nMenu\nVery good tea\nPot | 3 €\na\n  b", page.Text);
    }

    [Theory]
    [InlineData("text/html; charset=ISO-8859-1", "", "windows-1252", "café €")]
    [InlineData("text/html", "<meta charset=shift_jis>", "shift_jis", "日本語")]
    [InlineData("text/html", "<meta http-equiv='Content-Type' content='text/html; charset=koi8-r'>", "koi8-r", "привет")]
    [InlineData("text/html; charset=utf-8", "\uFEFF", "utf-16", "café")]
    [InlineData("text/plain; charset=nonsense", "", "utf-8", "café")]
    [InlineData(null, "<html>", "windows-1252", "café")]
    public async Task A_page_is_read_in_its_charset(string? type, string head, string charset, string text)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(charset) ?? Encoding.GetEncoding(charset);

        Assert.Equal(text, (await ReadAsync(Web.Bytes(encoding.GetBytes(head + text), type))).Text);
    }

    [Fact]
    public async Task A_PDF_gives_its_text()
    {
        using var pdf = new PdfDocumentBuilder();
        var font = pdf.AddStandard14Font(Standard14Font.Helvetica);
        pdf.AddPage(300, 300).AddText("First page", 12, new(20, 200), font);
        pdf.AddPage(300, 300).AddText("Second page", 12, new(20, 200), font);

        Assert.Equal("First page\n\nSecond page", (await ReadAsync(Web.Bytes(pdf.Build(), "application/octet-stream"))).Text);
    }

    [Fact]
    public async Task A_PDFs_forms_are_read_unless_they_draw_each_other_without_end()
    {
        string[] tenfold = [.. Enumerable.Range(1, 9).Select(next => string.Concat(Enumerable.Repeat($"/X{next} Do ", 10))), ""];

        Assert.Equal("Inside", (await DrawAsync("/X1 Do", "BT /F 9 Tf 9 9 Td (Inside) Tj ET")).Text);
        Assert.Contains("draws forms", (await DrawAsync("/X1 Do", "/X0 Do")).Metadata.GetString("fetch_error"));
        Assert.Contains("draws forms", (await DrawAsync(tenfold)).Metadata.GetString("fetch_error"));

        Task<ProcessorPart> DrawAsync(params string[] forms) => ReadAsync(Web.Bytes(PdfOf("/X0 Do", forms), "application/pdf"));
    }

    [Fact]
    public async Task What_cannot_be_read_says_why()
    {
        var small = _web.Options with { MaxResponseSize = 20_000 };

        Assert.Contains("image/png", await ErrorAsync([0x89, 0x50, 0, 0], "image/png"));
        Assert.Contains("damaged", await ErrorAsync("%PDF-1.7 and no more"u8.ToArray(), "application/pdf"));
        Assert.Contains("unpacks to over", await ErrorAsync(PdfOf(new string(' ', 1_000_000)), "application/pdf"));
        Assert.Contains("The PDF", await ErrorAsync(PdfOf(new string('[', 150_000)), "application/pdf"));

        async Task<string?> ErrorAsync(byte[] body, string type) =>
            (await ReadAsync(Web.Bytes(body, type), small)).Metadata.GetString("fetch_error");
    }

    [Fact]
    public async Task Hosts_are_fetched_side_by_side_each_within_its_limit_and_audio_does_not_wait()
    {
        var release = new TaskCompletionSource();
        _web.Routes["/held"] = async context =>
        {
            await release.Task;
            await context.Response.WriteAsync($"{context.Request.QueryString}");
        };
        string[] addresses = [.. Enumerable.Range(0, 6).Select(index => $"http://{(index < 5 ? "a" : "b")}.test/held?{index}")];
        using var fetcher = new UrlFetcher(_web.Options);
        await using var call = new Call(fetcher);

        call.Send(Typed(string.Join(' ', addresses)));
        await Deadline.UntilAsync(() => _web.Requests.Count >= 4);
        call.Send(AudioFormat.Listening.Encode(Sound.Silence(0.02)));

        Assert.True((await call.NextAsync())!.IsAudio);
        Assert.Equal(["a.test", "a.test", "a.test", "b.test"], _web.Requests.Select(request => request.Headers["Host"]).Order());
        release.SetResult();
        Assert.Equal(addresses, (await call.EndAsync()).Values("source_url"));
    }

    [Fact]
    public async Task Addresses_and_text_have_limits_that_are_reported()
    {
        var output = await RunAsync(_web.Options with { MaxUrls = 1, MaxTextLength = 3 }, Typed("http://a.test/page http://b.test/page"));

        Assert.Equal(("The", true), (output[1].Text, output[1].Metadata.IsTrue("truncated")));
        Assert.Equal("Only the first 1 of 2 addresses were fetched.", output[2].Text);
    }

    [Fact]
    public async Task A_file_reference_becomes_its_content_ahead_of_the_spoken_question()
    {
        _web.Routes["/cat"] = Web.Bytes([1, 2, 3], "image/jpeg");
        var heard = Typed("see http://a.test/page", ends: false).WithMetadata("is_final", true) with { Substream = "input_transcription" };
        var stored = ProcessorPart.FromFile(new("gs://bucket/a.png"), "image/png", Roles.User);

        var output = await RunAsync(_web.Options, ProcessorPart.FromFile(new("http://a.test/cat"), "image/png", Roles.User), stored, heard);

        Assert.Equal(("image/jpeg", 3), (output[1].MediaType.Essence, output[1].Data.Length));
        Assert.Equal([stored, heard], output[2..]);
    }

    [Fact]
    public async Task A_turn_keeps_its_order_and_a_page_is_not_searched_again()
    {
        _web.Routes["/links"] = Web.Html("http://a.test/page");
        using var fetcher = new UrlFetcher(_web.Options with { IncludeOriginalPart = false });
        ProcessorPart[] mixed = [Typed("a", ends: false), ProcessorPart.FromBytes([1], "image/png", Roles.User), Typed("b")];

        Assert.Equal(mixed, await fetcher.OnAsync(mixed));
        Assert.Single((await (fetcher + fetcher).OnAsync(Typed("http://a.test/links"))).Values("source_url"));
    }

    [Fact]
    public async Task A_model_is_told_where_each_page_is_from_and_a_long_one_leaves_room_for_the_question()
    {
        _web.Routes["/long"] = Web.Html(new('x', 200_000));
        using var fetcher = new UrlFetcher(_web.Options);
        using var model = ScriptedModel.Saying(_ => "Done.");

        var output = await (fetcher + new Conversation(model)).OnAsync(Typed("http://a.test/page http://a.test/gone http://a.test/long?"));

        Assert.Matches(
            @"^user: \[Start of \S+page]\nThe page.\n\[End of \S+]\n\n\[\S+gone could not be read. HTTP Error: 404.*]\n\n"
            + @"\[Start of \S+]\nx{49000,50000}\n\[Left out: the rest of \S+]\n\nhttp.*long\?$",
            Assert.Single(model.LastPrompt));
        Assert.Contains(output, part => part.IsReserved && part.Text.StartsWith("The model gets the first", StringComparison.Ordinal));
    }

    [Fact]
    public async Task As_a_tool_it_gives_pages_and_failures()
    {
        using var fetcher = new UrlFetcher(_web.Options);
        string[] urls = ["http://a.test/page", "http://10.0.0.1/", "nonsense"];

        var pages = ((JsonElement)(await fetcher.AsTool().InvokeAsync(new() { ["urls"] = urls }).Soon())!).GetProperty("pages");

        Assert.Equal(["success", "failure", "failure"], pages.EnumerateArray().Select(page => $"{page.GetProperty("fetch_status")}"));
        Assert.Equal("The page.", pages[0].GetProperty("text").GetString());
    }

    private static byte[] PdfOf(string content, params string[] forms)
    {
        var packed = new MemoryStream();
        using (var packer = new ZLibStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            packer.Write(Encoding.Latin1.GetBytes(content));
        }

        const string Font = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>";
        var names = string.Concat(forms.Select((_, n) => $"/X{n} {n + 5} 0 R"));
        string[] objects =
        [
            "<</Type/Catalog/Pages 2 0 R>>", "<</Type/Pages/Kids[3 0 R]/Count 1>>",
            $"<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]/Contents 4 0 R/Resources<</Font<</F{Font}>>/XObject<<{names}>>>>>>",
            $"<</Filter/FlateDecode/Length {packed.Length}>>\nstream\n{Encoding.Latin1.GetString(packed.ToArray())}\nendstream",
            .. forms.Select(form => $"<</Subtype/Form/BBox[0 0 99 99]/Length {form.Length}>>\nstream\n{form}\nendstream"),
        ];
        var (file, table) = ("%PDF-1.4\n", $"xref\n0 {objects.Length + 1}\n0000000000 65535 f \n");
        foreach (var (index, body) in objects.Index())
        {
            table += $"{file.Length:D10} 00000 n \n";
            file += $"{index + 1} 0 obj\n{body}\nendobj\n";
        }

        return Encoding.Latin1.GetBytes(
            $"{file}{table}trailer\n<</Size {objects.Length + 1}/Root 1 0 R>>\nstartxref\n{file.Length}\n%%EOF");
    }

    private static async Task<List<ProcessorPart>> RunAsync(UrlFetcherOptions options, params ProcessorPart[] parts)
    {
        using var fetcher = new UrlFetcher(options);
        return await fetcher.OnAsync(parts);
    }

    private async Task<ProcessorPart> ReadAsync(RequestDelegate answer, UrlFetcherOptions? options = null)
    {
        _web.Routes["/it"] = answer;
        return (await RunAsync(options ?? _web.Options, Typed("http://a.test/it")))[1];
    }
}
