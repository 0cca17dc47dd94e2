using System.CommandLine;

namespace LiveServer.Cli.Talk;

/// <summary>The options of <c>talk</c> that choose its devices and files.</summary>
internal static class TalkOptions
{
    public static Option<string> Input { get; } = Text(
        "--input", "FILE", "A recording to play instead of the microphone: WAV, MP3 and more, or a session's trace.");

    public static Option<string> Output { get; } = Text("--output", "FILE.wav", "Where to save what the agent says, as WAV or MP3.");

    public static Option<string> Microphone { get; } = Text("--microphone", "DEVICE", "A number or a name from 'liveserver devices'.");

    public static Option<string> Speaker { get; } = Text("--speaker", "DEVICE", "A number or a name from 'liveserver devices'.");

    public static Option<string> Camera { get; } = Text("--camera", "DEVICE_OR_FILE", "A camera's number, a video or an image to show.");

    public static Option<bool> Screen { get; } = Flag("--screen", "Show the agent your screen.");

    public static Option<bool> PushToTalk { get; } = Flag(
        "--push-to-talk", "Listen only from one press of Tab until the next, or the answer.");

    public static Option<bool> Headphones { get; } = Flag("--headphones", "Turn echo suppression off, so that a soft voice can interrupt.");

    public static Option<bool> NoAudio { get; } = Flag("--no-audio", "Use no microphone and no speaker.");

    public static Option[] All { get; } = [Input, Output, Microphone, Speaker, Camera, Screen, PushToTalk, Headphones, NoAudio];

    /// <summary>Pairs that contradict each other.</summary>
    public static (Option, Option)[] Conflicts { get; } =
    [
        (Camera, Screen), (Input, Microphone), (Input, PushToTalk), (NoAudio, Microphone), (NoAudio, Speaker), (NoAudio, PushToTalk),
    ];

    private static Option<string> Text(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value };

    private static Option<bool> Flag(string name, string description) => new(name) { Description = description };
}
