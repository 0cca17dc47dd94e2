using System.ComponentModel.DataAnnotations;
using System.Text;
using System.Text.Json;
using LiveServer.Agents.Tools;
using LiveServer.Content;
using static LiveServer.Tests.Content.Texts;

namespace LiveServer.Tests.Content;

public class JsonValidatorTests
{
    private static readonly JsonContract Counted =
        JsonContract.FromSchema("""{"type": "object", "required": ["n"], "properties": {"n": {"type": "integer"}}}""");

    private static readonly JsonValidator Validator = new(Counted);

    private enum Size
    {
        Small,
        ExtraLarge,
    }

    [Fact]
    public async Task Valid_JSON_is_converted_formatted_and_followed_by_a_status()
    {
        var output = await Validator.OnAsync(Typed("""{"n":"123"}"""));

        Assert.Equal("{\n  \"n\": 123\n}", output[0].Text);
        Assert.Equal("""{"validation_status":"success","validated_data":{"n":123},"turn_complete":true}""", $"{output[0].Metadata}");
        Assert.Equal(("status", "Successfully validated the JSON."), (output[1].Substream, output[1].Text));
    }

    [Fact]
    public async Task A_tool_call_ends_a_fence_and_what_stands_in_for_its_result_is_not_checked()
    {
        Metadata[] standIns = [Metadata.Of("error", "No.").With("denied", true), LateResult.Interim];

        var output = await Validator.OnAsync(
        [
            Said("```json\n{\"n\": 1}\n```"), ProcessorPart.FromFunctionCall(new("1", "look", Metadata.Empty)),
            .. standIns.Select(result => ProcessorPart.FromFunctionResponse(new("1", "look", result))), Said("Done."),
        ]);

        Assert.Equal(["success"], output.Values("validation_status"));
        Assert.Equal("Done.", output[^1].Text);
    }

    [Fact]
    public async Task In_strict_mode_a_wrong_type_fails_with_its_place_and_the_data()
    {
        var output = await new JsonValidator(Counted, new() { StrictMode = true }).OnAsync("""{"n":"123"}""");

        Assert.Equal(["failure"], output.Values("validation_status"));
        Assert.Equal(["""{"n":"123"}"""], output.Values("original_data"));
        Assert.StartsWith("""[{"loc":["n"],"type":"type","msg":""", output.Values("validation_errors")[0]);
        Assert.StartsWith("Validation failed: n: ", output[1].Text);
    }

    [Fact]
    public async Task A_failure_can_end_the_run_after_what_came_before_it()
    {
        await using var call = new Call(new JsonValidator(Counted, new() { FailOnError = true }));

        call.Send(Said("""Here: {"m": 1} and more"""));

        Assert.Equal("Here: ", (await call.NextAsync())!.Text);
        Assert.Equal("validation_failed", (await Assert.ThrowsAsync<ProcessorException>(call.NextAsync)).Code);
    }

    [Theory]
    [InlineData("Sure: {\"n\": 1} and {\"n\": true}.", "success failure", "Sure:  and .")]
    [InlineData("So:\r\n```json\r\n{\"n\": 1}\r\n```\r\nDone.", "success", "So:\r\n\nDone.")]
    [InlineData("```\n{\"n\": 1, \"s\": \"``` }\"}\n```", "success", "")]
    [InlineData("\uFEFF{\"n\": 1}\n{\"n\": 2}\n", "success success", "\uFEFF\n\n")]
    [InlineData("[{\"n\": 1}]", "failure", "")]
    [InlineData("{\"n\": 1, \"n\": \"x\"}", "failure", "{\"n\": 1, \"n\": \"x\"}")]
    [InlineData("{\"n\": 1, \"cut", "failure", "{\"n\": 1, \"cut")]
    [InlineData("{\"n\": 1, \"s\": \"\\ud800\"}", "failure", "{\"n\": 1, \"s\": \"\\ud800\"}")]
    public async Task JSON_is_found_wherever_it_stands(string text, string statuses, string spoken)
    {
        var output = await Validator.OnReplyAsync(text);

        Assert.Equal((statuses, spoken), (string.Join(' ', output.Values("validation_status")), output.Spoken()));
    }

    [Theory]
    [InlineData("This is not JSON.")]
    [InlineData("42")]
    [InlineData("Hello {name}, the set {1, 2} is not {}.")]
    [InlineData("[1] Smith, 2020\n[a link](x)\n[ ] to do")]
    [InlineData("```python\nx = {\"n\": None}\n```")]
    public async Task Other_text_passes_untouched(string text) => Assert.Equal([Typed(text)], await Validator.OnAsync(Typed(text)));

    [Fact]
    public async Task What_is_too_long_or_too_deep_fails_and_is_not_lost()
    {
        var deep = $"{{\"n\":{new string('[', 5000)}{new string(']', 5000)}}}";
        var limited = new JsonValidator(Counted, new() { MaxLength = 99 });

        var (parsed, cut) = (await Validator.OnReplyAsync(deep), await limited.OnReplyAsync(deep));

        Assert.Contains("depth", Assert.Single(parsed.Values("validation_errors")));
        Assert.Contains("too_long", Assert.Single(cut.Values("validation_errors")));
        Assert.Equal((deep, deep), (parsed.Spoken(), cut.Spoken()));
    }

    [Fact]
    public async Task A_JSON_file_is_checked_in_any_encoding_and_must_be_JSON()
    {
        var file = ProcessorPart.FromBytes(Encoding.Unicode.GetBytes("\uFEFF{\"n\": 1}\r\n"), "application/json");

        var output = await Validator.OnAsync(file, ProcessorPart.FromBytes("Sorry."u8, "application/json"));

        Assert.Equal(["success", "failure"], output.Values("validation_status"));
    }

    [Fact]
    public async Task Function_responses_are_checked_unless_they_are_errors_or_of_another_function()
    {
        var output = await new JsonValidator(Counted, new() { Functions = ["count"] }).OnAsync(
            Response("count", Metadata.Of("n", "7")),
            Response("count", Metadata.Of("result", 5)),
            Response("count", Metadata.Of("error", "It broke.")),
            Response("other", Metadata.Empty));

        Assert.Equal(["success", "failure"], output.Values("validation_status"));
        Assert.Equal(
            ["""{"n":7}""", """{"result":5}""", """{"error":"It broke."}""", "{}"],
            output.Where(part => !part.IsReserved).Select(part => $"{part.FunctionResponse!.Response}"));

        static ProcessorPart Response(string name, Metadata result) => ProcessorPart.FromFunctionResponse(new("1", name, result));
    }

    [Theory]
    [InlineData("""{"user_id": "102", "items": [{"name": "tea"}]}""", """{"user_id":102,"items":[{"name":"tea","size":"small"}]}""")]
    [InlineData("""{"user_id": 0, "items": [{"name": "tea"}, {"name": "up"}]}""", "user_id/range items.1.name/min_length")]
    [InlineData("""{"user_id": 1.5, "items": [{"name": null, "size": "huge"}]}""", "user_id/type items.0.name/type items.0.size/enum")]
    [InlineData("""{"user_id": 99999999999, "items": []}""", "user_id/type")]
    [InlineData("""{"items": []}""", "/required")]
    public void A_type_is_checked_with_its_annotations_at_every_depth(string json, string expected) =>
        Assert.Equal(expected, Result(JsonContract.FromType<Order>(), json));

    [Theory]
    [InlineData("""{"kind": "count", "n": "1"}""", """{"kind":"count","n":1}""")]
    [InlineData("""{"kind": "order", "n": 1}""", "/required")]
    [InlineData("""{"kind": "other"}""", "kind/discriminator")]
    [InlineData("[]", "kind/discriminator")]
    public void A_discriminator_chooses_the_contract(string json, string expected)
    {
        var contracts = new Dictionary<string, JsonContract> { ["count"] = Counted, ["order"] = JsonContract.FromType<Order>() };

        Assert.Equal(expected, Result(JsonContract.OneOf("kind", contracts), json));
    }

    [Theory]
    [InlineData("""{"items": {"type": "boolean"}}""", """["yes", 0, "FALSE"]""", "[true,false,false]")]
    [InlineData("""{"items": {"type": "integer"}}""", """["1.5", "1e99", "", "1,000"]""", "0/type 1/type 2/type 3/type")]
    [InlineData("""{"items": {"type": "integer"}}""", """[" +007 ", "-2.00"]""", "[7,-2]")]
    [InlineData("""{"items": {"type": "number"}}""", """["1.5", "1e-40"]""", "[1.5,1e-40]")]
    [InlineData("""{"items": {"type": "number", "maximum": 5}}""", """["6"]""", "0/maximum")]
    [InlineData("""{"items": {"type": ["string", "integer"]}}""", """["007"]""", """["007"]""")]
    [InlineData("""{"$defs": {"n": {"type": "integer"}}, "items": {"$ref": "#/$defs/n"}}""", """["1"]""", "[1]")]
    [InlineData("""{"additionalProperties": {"type": "integer"}}""", """{"a/b": "1"}""", """{"a/b":1}""")]
    [InlineData("""{"format": "email"}""", "\"nobody\"", "/format")]
    [InlineData("""{"additionalProperties": false}""", """{"x": 1}""", "x/not_allowed")]
    [InlineData("""{"$schema": "http://json-schema.org/draft-07/schema#", "items": [{"type": "integer"}]}""", """["1"]""", "[1]")]
    [InlineData("""{"type": "integer", "x-note": "any", "nullable": true}""", "1", "1")]
    public void A_schema_converts_only_what_loses_nothing(string schema, string json, string expected) =>
        Assert.Equal(expected, Result(JsonContract.FromSchema(schema), json));

    [Theory]
    [InlineData("""{"type": "strng"}""")]
    [InlineData("""{"required": "n"}""")]
    [InlineData("""{"pattern": "("}""")]
    [InlineData("""{"$ref": "#"}""")]
    [InlineData("""{"properties": {"a": {"$ref": "#/$defs/gone"}}}""")]
    [InlineData("""{"$ref": "urn:example:elsewhere"}""")]
    public void A_wrong_schema_is_refused_at_once(string schema) => Assert.Throws<ArgumentException>(() => JsonContract.FromSchema(schema));

    private static string Result(JsonContract contract, string json) =>
        contract.Check(JsonElement.Parse(json)) is var check && check.IsValid
            ? JsonSerializer.Serialize(check.Data)
            : string.Join(' ', check.Problems.Select(problem => $"{string.Join('.', problem.Location)}/{problem.Rule}"));

    private sealed record Order([Range(1, int.MaxValue)] int UserId, Item[] Items);

    private sealed record Item([property: MinLength(3)] string Name, Size Size = Size.Small);
}
