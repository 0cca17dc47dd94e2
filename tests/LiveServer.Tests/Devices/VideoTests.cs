using LiveServer.Devices;
using OpenCvSharp;

namespace LiveServer.Tests.Devices;

public sealed class VideoTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly TestClock _clock = new();

    [Fact]
    public async Task A_still_image_is_scaled_and_repeated_beside_the_input()
    {
        var options = new VideoOptions { MaxSide = 320, FramesPerSecond = 4, TimeProvider = _clock };
        await using var call = new Call(new Camera(Save("sign.png", Images.Sign("EXIT")), options));

        var first = (await call.NextAsync())!;
        call.Send("hello");
        Assert.Equal("hello", (await call.NextAsync())?.Text);
        _clock.Advance(TimeSpan.FromMilliseconds(250));

        using var picture = Images.Decode(first);
        Assert.Equal((true, "image/jpeg", 320, 240), (first.IsLiveFrame, first.MediaType.Essence, picture.Width, picture.Height));
        Assert.Equal(first, await call.NextAsync());
    }

    [Fact]
    public async Task A_lower_quality_gives_a_smaller_frame()
    {
        var file = Save("sign.png", Images.Sign("EXIT", "THIS WAY"));

        var sizes = await Task.WhenAll(Enumerable.Sequence(20, 95, 75).Select(async quality =>
            (await FirstFrameAsync(new Camera(file, new() { JpegQuality = quality }))).Data.Length));

        Assert.True(sizes[0] < sizes[1] * 0.7, $"{sizes[0]} and {sizes[1]} bytes");
    }

    [Theory]
    [InlineData(1, 0, 0)]
    [InlineData(2, 639, 0)]
    [InlineData(3, 639, 479)]
    [InlineData(4, 0, 479)]
    [InlineData(5, 0, 0)]
    [InlineData(6, 479, 0)]
    [InlineData(7, 479, 639)]
    [InlineData(8, 0, 639)]
    public async Task A_photograph_is_turned_as_its_EXIF_says(byte orientation, int x, int y)
    {
        using var stored = Images.Decode(
            Images.Frame(Images.Draw(0, picture => picture.Rectangle(new Rect(0, 0, 64, 64), Scalar.White, -1))));
        byte[] exif =
            [0xFF, 0xE1, 0, 34, .. "Exif\0\0MM"u8, 0, 42, 0, 0, 0, 8, 0, 1, 0x01, 0x12, 0, 3, 0, 0, 0, 1, 0, orientation, 0, 0, 0, 0, 0, 0];
        var jpeg = stored.ToBytes(".jpg");

        using var upright = Images.Decode(await FirstFrameAsync(new Camera(Save("photo.jpg", [.. jpeg[..2], .. exif, .. jpeg[2..]]))));

        Assert.Equal(orientation < 5 ? 640 : 480, upright.Width);
        Assert.InRange(upright.At<Vec3b>(y, x).Item0, 240, 255);
    }

    [Fact]
    public async Task A_video_plays_at_its_own_speed_skips_what_is_late_and_ends()
    {
        var file = _scratch.PathOf("fade: 1.avi");
        using (var writer = new VideoWriter(file, FourCC.MJPG, fps: 10, new(64, 48)))
        {
            for (var index = 0; index < 50; index++)
            {
                using var frame = new Mat(48, 64, MatType.CV_8UC3, new Scalar(0, 0, 5 * index));
                writer.Write(frame);
            }
        }

        await using var call = new Call(new Camera(file, new() { TimeProvider = _clock }));
        foreach (var (index, thenWait) in new[] { (0, 1), (10, 3), (40, 1) })
        {
            using var picture = Images.Decode(await call.NextAsync());
            Assert.Equal(5 * index, picture.Mean().Val2, tolerance: 4);
            _clock.Advance(TimeSpan.FromSeconds(thenWait));
        }

        Assert.Empty(await call.EndAsync());
    }

    [Theory]
    [InlineData("977", "There is no camera 977.")]
    [InlineData("/dev/video977", "There is no camera 977.")]
    [InlineData("missing.png", "missing.png: There is no such file.")]
    [InlineData("words.mp4", "words.mp4: It is not a video or an image")]
    [InlineData("cut.png", "cut.png: The image is damaged")]
    [InlineData("huge.png", "huge.png: The image is 50000 by 50000 pixels, and the limit is 64 megapixels.")]
    public async Task A_source_that_cannot_be_used_says_why(string source, string message)
    {
        _scratch.Write("words.mp4", "These are words, not pictures.");
        Save("cut.png", Images.Sign("EXIT")[..600]);
        Save("huge.png", Images.Claiming(50_000));

        var failure = await Assert.ThrowsAsync<DeviceException>(
            () => FirstFrameAsync(new Camera(source.Contains('.') ? _scratch.PathOf(source) : source)));

        Assert.Contains(message, failure.Message);
    }

    [Fact]
    public void Cameras_are_listed_without_their_metadata_nodes()
    {
        foreach (var (node, name, index) in new[] { ("video10", "Webcam", 0), ("video2", "Built-in", 0), ("video3", "Built-in", 1) })
        {
            Directory.CreateDirectory(_scratch.PathOf(node));
            _scratch.Write($"{node}/name", $"{name}\n");
            _scratch.Write($"{node}/index", $"{index}\n");
        }

        Assert.Equal([new(2, "Built-in", true), new DeviceInfo(10, "Webcam", false)], DeviceList.CamerasIn(_scratch.Folder));
    }

    [Fact]
    public async Task A_screen_is_captured_as_it_changes_and_its_end_is_a_message()
    {
        var numberFile = _scratch.Write("display", "");
        Call call;
        string display;
        using (new Tool("sh", ["-c", "exec Xvfb -displayfd 3 -screen 0 800x600x24 -noreset -nolisten tcp 3>\"$0\"", numberFile]))
        {
            await Deadline.UntilAsync(() => File.ReadAllText(numberFile).EndsWith('\n'));
            display = $":{File.ReadAllText(numberFile).Trim()}";
            call = new(new Screen(display, new() { MaxSide = 400, TimeProvider = _clock }));
            using var before = Images.Decode(await call.NextAsync());

            await Tool.RunAsync("xsetroot", ["-display", display, "-solid", "#ff8000"], environment: null);
            _clock.Advance(TimeSpan.FromSeconds(1));

            using var after = Images.Decode(await call.NextAsync());
            Assert.Equal((400, 300, 0), (after.Width, after.Height, before.Mean().Val2));
            Assert.Equal(
                [0, 128, 255],
                [after.Mean().Val0, after.Mean().Val1, after.Mean().Val2],
                (double one, double other) => Math.Abs(one - other) < 4);
        }

        await using (call)
        {
            _clock.Advance(TimeSpan.FromSeconds(1));
            Assert.StartsWith("The screen stopped", (await Assert.ThrowsAsync<DeviceException>(call.NextAsync)).Message);
        }
    }

    [Fact]
    public void Options_out_of_range_are_refused_by_name() => Assert.All(
        new (string Name, Func<VideoOptions> Make)[]
        {
            ("FramesPerSecond", () => new() { FramesPerSecond = double.NaN }),
            ("MaxSide", () => new() { MaxSide = 0 }),
            ("JpegQuality", () => new() { JpegQuality = 101 }),
        },
        wrong => Assert.Throws<ArgumentOutOfRangeException>(wrong.Name, wrong.Make));

    public void Dispose() => _scratch.Dispose();

    private static Task<ProcessorPart> FirstFrameAsync(Source source) => source.RunAsync(Streams.Of()).FirstAsync().Soon();

    private string Save(string name, byte[] bytes)
    {
        File.WriteAllBytes(_scratch.PathOf(name), bytes);
        return _scratch.PathOf(name);
    }
}
