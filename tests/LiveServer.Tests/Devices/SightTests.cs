using LiveServer.Agents.Assistant;
using LiveServer.Devices;
using OpenCvSharp;

namespace LiveServer.Tests.Devices;

public sealed class SightTests(ImageReader reader) : IClassFixture<ImageReader>
{
    [Fact]
    public async Task Only_a_changed_scene_passes()
    {
        static ProcessorPart Scene(string name, int grey, int boxAt, int noise = 0) => Images.Frame(Images.Draw(grey, picture =>
        {
            picture.Rectangle(new Rect(boxAt, 100, 120, 200), Scalar.All(grey + 90), -1);
            using var grain = new Mat(picture.Size(), picture.Type());
            grain.Randu(Scalar.All(0), Scalar.All(noise + 1));
            Cv2.Add(picture, grain, picture);
        })).WithMetadata("name", name);
        ProcessorPart[] input =
        [
            Scene("first", 80, 100), Scene("same", 80, 100), Scene("noisy", 65, 100, noise: 30), Scene("exposed", 105, 100),
            Scene("moved", 80, 300), ProcessorPart.FromText("hi").WithMetadata("name", "text"), Scene("dark", 10, 300),
            Images.Frame([1, 2, 3]), Images.Frame(Images.Claiming(50_000)),
        ];

        var output = await new SceneChanges().RunAsync(Streams.Of(input)).AllAsync();

        Assert.Equal(
            ["first", "moved", "text", "dark", ErrorCodes.UnsupportedMedia],
            output.Select(part => part.Error?.Code ?? part.Metadata.GetString("name")));
    }

    [Fact]
    public async Task A_picture_full_of_a_codes_corners_does_not_hold_the_reader()
    {
        using var picture = new Mat(800, 800, MatType.CV_8UC3, Scalar.White);
        for (var tile = 0; tile < 40 * 40; tile++)
        {
            for (var ring = 0; ring < 3; ring++)
            {
                var (x, y, side) = ((tile % 40 * 20) + (2 * ring) + 3, (tile / 40 * 20) + (2 * ring) + 3, 14 - (4 * ring));
                picture.Rectangle(new Rect(x, y, side, side), ring == 1 ? Scalar.White : Scalar.Black, -1);
            }
        }

        using var stop = new CancellationTokenSource(Deadline.Limit * 2);

        Assert.Null(await Record.ExceptionAsync(() => reader.ReadAsync(Images.Frame(picture.ToBytes()), stop.Token).WaitAsync(stop.Token)));
    }

    [Fact]
    public async Task A_timestamp_goes_before_each_frame_and_ends_no_turn()
    {
        var clock = new TestClock();
        await using var call = new Call(new FrameTimestamps(clock));
        call.Send("hi");
        await call.NextAsync();

        clock.Advance(TimeSpan.FromSeconds(3667.5));
        call.Send(Images.Frame([1]));

        var parts = await call.EndAsync();
        Assert.Equal(["61:07.5", ""], parts.Texts());
        Assert.False(parts[0].Metadata[MetadataKeys.TurnComplete].GetBoolean());
        Assert.Equal(3667.5, parts[1].Metadata["elapsed_seconds"].GetDouble());
    }

    [Fact]
    public async Task The_assistant_reads_the_latest_frame_and_says_why_when_it_cannot()
    {
        await using var call = new Call(new OfflineAssistant(new()) { ReadImage = reader.ReadAsync });
        async Task<string> ReadAsync(params byte[][] images)
        {
            call.Send(images.Select(Images.Frame));
            return (await call.AskAsync("read this")).Spoken();
        }

        Assert.Equal("I cannot see anything. Turn on the camera first.", await ReadAsync());
        Assert.Equal("It says: Größe {text} [7]", await ReadAsync(Images.QrCode("older"), Images.QrCode("Größe {text} [7]")));
        Assert.Equal("It says: Platform 9\nMind the gap", await ReadAsync(Images.Sign("Platform 9", "Mind the gap")));
        Assert.StartsWith("I see no text or code.", await ReadAsync(Images.Draw(128)));
        Assert.StartsWith("The image is 50000 by 50000 pixels", await ReadAsync(Images.Claiming(50_000)));
        Assert.StartsWith("The image is damaged", await ReadAsync([1, 2, 3]));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(3000, 2)]
    [InlineData(2, 3000)]
    public async Task An_image_of_an_odd_shape_has_no_text(int width, int height)
    {
        using var picture = new Mat(height, width, MatType.CV_8UC4, Scalar.All(0));

        Assert.Equal("", await reader.ReadAsync(Images.Frame(picture.ToBytes())).Soon());
    }

    [Theory]
    [InlineData(20, false)]
    [InlineData(135, false)]
    [InlineData(0, true)]
    public async Task A_code_is_read_when_it_is_turned_blurred_or_light_on_dark(int degrees, bool inverted)
    {
        var image = Images.QrCode("https://example.com/menu", picture =>
        {
            using var turn = Cv2.GetRotationMatrix2D(new(320, 240), degrees, 0.8);
            Cv2.WarpAffine(picture, picture, turn, picture.Size(), borderValue: Scalar.White);
            Cv2.GaussianBlur(picture, picture, new(5, 5), 1.5);
            picture.ConvertTo(picture, -1, inverted ? -0.6 : 0.6, inverted ? 200 : 50);
        });

        Assert.Equal("https://example.com/menu", await reader.ReadAsync(Images.Frame(image)).Soon());
    }
}
