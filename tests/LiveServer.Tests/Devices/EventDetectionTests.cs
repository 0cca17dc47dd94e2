using LiveServer.Devices;
using Microsoft.Extensions.AI;

namespace LiveServer.Tests.Devices;

public sealed class EventDetectionTests
{
    private readonly TestClock _clock = new();

    private EventDetectionOptions Options => new()
    {
        States = new Dictionary<string, string> { ["shut"] = "a shut door", ["open"] = "an open door", ["half open"] = "a door ajar" },
        TimeProvider = _clock,
    };

    [Fact]
    public async Task A_part_is_added_for_each_change_however_the_model_words_it()
    {
        var added = await WatchAsync(Options, "shut", "Shut.", "The door is **half open**", "\"OPEN\"", "open");

        Assert.Equal(["a shut door", "a door ajar", "an open door"], added.Select(part => part.Text.Split(": ")[1]));
        Assert.Equal("""{"from":"half open","to":"open"}""", added[2].Metadata["scene_event"].ToString());
        Assert.All(added, part => Assert.True(part.Role == Roles.User && part.Metadata.IsTrue(MetadataKeys.TurnComplete)));
    }

    [Fact]
    public async Task A_change_needs_its_confirmations_and_can_be_kept_quiet()
    {
        var options = Options with
        {
            Confirmations = 2,
            OnChange = change => change.From is null ? null : (ProcessorPart)$"{change.From} to {change.To}",
        };

        var added = await WatchAsync(options, "shut", "shut", "open", "shut", "half open", "half open");

        Assert.Equal(["shut to half open"], added.Texts());
    }

    [Fact]
    public async Task A_run_of_failures_is_one_error_with_no_secret_and_the_watch_goes_on()
    {
        var added = await WatchAsync(Options, null, "open or shut", "open", "no idea");

        Assert.Equal([ErrorCodes.ModelFailed, null, ErrorCodes.ModelFailed], added.Select(part => part.Error?.Code));
        Assert.DoesNotContain("secret", added[0].Error!.Message);
        Assert.EndsWith("shut, open, half open.", added[2].Error!.Message);
    }

    [Fact]
    public async Task A_stalled_model_holds_no_frame_up_and_is_next_asked_about_the_newest()
    {
        var model = new ScriptedModel((_, token) => Streams.Endless(token).Select(AIContent (part) => new TextContent(part.Text)));
        await using var call = new Call(new EventDetection(model, Options));
        call.Send(Images.Frame([0]));
        await Deadline.UntilAsync(() => !model.Prompts.IsEmpty);

        call.Send([.. Enumerable.Range(1, 200).Select(number => Images.Frame([(byte)number])), "last"]);
        await call.UntilAsync(part => part.Text == "last");
        await _clock.PassAsync(Options.Timeout);
        Assert.Contains("TimeoutException", (await call.NextAsync())!.Error!.Message);
        await _clock.PassAsync(Options.Interval);

        await Deadline.UntilAsync(() => model.Prompts.Count == 2);
        Assert.Equal([198, 199, 200], model.Prompts.Last()[^1].Contents.OfType<DataContent>().Select(image => (int)image.Data.Span[0]));
    }

    /// <summary>Shows a frame for each answer, where null is a failure, and returns the parts that were added.</summary>
    private async Task<List<ProcessorPart>> WatchAsync(EventDetectionOptions options, params string?[] answers)
    {
        var script = new Queue<string?>(answers);
        var model = ScriptedModel.Saying(_ => script.Dequeue() ?? throw new HttpRequestException("secret"));
        await using var call = new Call(new EventDetection(model, options));
        foreach (var _ in answers)
        {
            call.Send(Images.Frame([1]));
            await _clock.PassAsync(options.Interval);
        }

        var output = await call.EndAsync();
        Assert.Equal(answers.Length, output.Count(part => part.IsLiveFrame));
        return [.. output.Where(part => !part.IsLiveFrame)];
    }
}
