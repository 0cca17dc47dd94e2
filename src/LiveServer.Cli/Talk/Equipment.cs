using System.CommandLine;
using LiveServer.Audio;
using LiveServer.Cli.Traces;
using LiveServer.Devices;

namespace LiveServer.Cli.Talk;

/// <summary>The devices and files of a call. A default device that is missing costs a warning; one that was asked for, the call.</summary>
internal sealed class Equipment
{
    private readonly List<string> _warnings = [];

    /// <summary>What stands in for the user, at the pace at which they spoke.</summary>
    public Processor? Recording { get; private init; }

    /// <summary>The session that <see cref="Recording"/> replays, if it is one.</summary>
    public Trace? Trace { get; private init; }

    public Source? Video { get; init; }

    public Processor? Saving { get; private init; }

    public bool PushToTalk { get; private init; }

    public Microphone? Microphone { get; private set; }

    public Speaker? Speaker { get; private set; }

    public IReadOnlyList<string> Warnings => _warnings;

    public static async Task<Equipment> PrepareAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        Check(parsed);
        var (microphoneName, speakerName) = (parsed.GetValue(TalkOptions.Microphone), parsed.GetValue(TalkOptions.Speaker));
        var input = parsed.GetValue(TalkOptions.Input);
        var trace = input is not null && TraceFormat.IsTraceName(input) ? TraceFormat.Read(input) : null;
        var equipment = new Equipment
        {
            Trace = trace,
            Recording = trace?.Replay(TimeProvider.System) ?? (input is null ? null : new AudioFileSource(input) + new AudioPacer()),
            Saving = parsed.GetValue(TalkOptions.Output) is { } output ? SinkFor(output) : null,
            Video = parsed.GetValue(TalkOptions.Screen) ? new Screen(options: new() { MaxSide = 1920 })
                : parsed.GetValue(TalkOptions.Camera) is { } camera ? new Camera(camera)
                : null,
            PushToTalk = parsed.GetValue(TalkOptions.PushToTalk),
        };
        var isLive = equipment.Recording is null && !parsed.GetValue(TalkOptions.NoAudio);
        if (isLive)
        {
            var microphone = new Microphone(new() { Device = microphoneName, SuppressEcho = !parsed.GetValue(TalkOptions.Headphones) })
            {
                IsMuted = equipment.PushToTalk,
            };
            var required = microphoneName is not null || equipment.PushToTalk;
            equipment.Microphone =
                await equipment.WorksAsync(microphone.ProbeAsync(cancellationToken), required, "You can type.") ? microphone : null;
        }

        if (isLive || speakerName is not null)
        {
            var speaker = new Speaker(new() { Device = speakerName });
            equipment.Speaker =
                await equipment.WorksAsync(speaker.ProbeAsync(cancellationToken), speakerName is not null, "Answers are text.")
                    ? speaker
                    : null;
        }

        return equipment;
    }

    private static AudioFileSink SinkFor(string path) =>
        Path.GetExtension(path).ToUpperInvariant() is ".OGG" or ".OPUS" or ".FLAC" or ".M4A" or ".AAC" or ".AIFF" or ".WEBM"
            ? throw new UsageException("--output writes WAV or MP3. End the name in .wav or .mp3.")
            : new(path);

    private static void Check(ParseResult parsed)
    {
        foreach (var (one, other) in TalkOptions.Conflicts)
        {
            if (parsed.GetResult(one) is { Implicit: false } && parsed.GetResult(other) is { Implicit: false })
            {
                throw new UsageException($"{one.Name} cannot be used with {other.Name}.");
            }
        }

        if (parsed.GetValue(TalkOptions.PushToTalk) && !TerminalCall.IsPossible)
        {
            throw new UsageException("--push-to-talk needs a terminal, for its key.");
        }

        if (parsed.GetValue(TalkOptions.Input) is { Length: > 0 } input
            && parsed.GetValue(TalkOptions.Output) is { Length: > 0 } output
            && Path.GetFullPath(input) == Path.GetFullPath(output))
        {
            throw new UsageException("--output names the same file as --input, which would overwrite the recording.");
        }
    }

    private async Task<bool> WorksAsync(Task probe, bool required, string otherwise)
    {
        try
        {
            await probe;
            return true;
        }
        catch (DeviceException missing) when (!required)
        {
            _warnings.Add($"{missing.Message} {otherwise}");
            return false;
        }
    }
}
