using LiveServer.Audio;
using LiveServer.Cli.AgentFiles;
using LiveServer.Cli.Traces;
using LiveServer.Devices;
using LiveServer.Speech;

namespace LiveServer.Cli.Evaluation;

/// <summary>Reads scenarios, and every file that they name, so that a mistake is found before an agent is paid for anything.</summary>
internal sealed class ScenarioFile(string path, CancellationToken cancellationToken)
{
    private const int MaxScenarios = 2000;
    private const int MaxSteps = 200;
    private const int MaxSoundMinutes = 240;
    private const int MaxMilliseconds = 3_600_000;

    private static readonly string[] Inputs = ["say", "type", "play", "replay", "listen"];

    // The nearest one counts: the step's, the scenario's or the file's.
    private static readonly string[] Inherited = ["voice", "noise", "approve", "timeout_ms"];

    private readonly Dictionary<string, float[]> _sounds = [];
    private readonly Dictionary<string, Trace> _traces = [];
    private long _samples;

    /// <param name="checkAgent">Throws a <see cref="UsageException"/> for a name that no agent has.</param>
    /// <exception cref="UsageException">The file is wrong.</exception>
    public async Task<IReadOnlyList<Scenario>> ReadAsync(Action<string> checkAgent)
    {
        var file = YamlValue.Load(path).AsFields(["scenarios", "agent", "config", "camera", .. Inherited]);
        var section = file.Required("scenarios");
        List<Scenario> scenarios = section.AsMap().Count is > 0 and <= MaxScenarios
            ? []
            : throw section.Error($"It must hold 1 to {MaxScenarios} scenarios.");
        foreach (var (name, value) in section.AsMap())
        {
            var scenario = value.AsFields(["steps", "agent", "config", "camera", .. Inherited]);
            YamlValue? Shared(string key) => scenario[key] ?? file[key];

            var listed = scenario.Required("steps");
            List<Step> steps = listed.AsList().Count <= MaxSteps ? [] : throw listed.Error($"It must hold at most {MaxSteps} steps.");
            foreach (var step in listed.AsList())
            {
                steps.Add(await ReadStepAsync(step, Shared, steps.LastOrDefault()));
            }

            var recorded = steps.Select(step => step.Trace?.Header).FirstOrDefault(header => header is not null);
            var agent = Shared("agent")?.AsText() ?? recorded?.Agent;
            if (agent is not null)
            {
                await AtAsync(Shared("agent") ?? listed, () =>
                {
                    checkAgent(agent);
                    return Task.FromResult(agent);
                });
            }

            var camera = Shared("camera") is { } picture ? await AtAsync(picture, () => CameraAsync(PathOf(picture))) : null;
            scenarios.Add(new(name, agent, Shared("config")?.AsJsonObject() ?? recorded?.Config ?? Metadata.Empty, camera, steps));
        }

        return scenarios;
    }

    /// <summary>Gives a complaint about another file the place that named it.</summary>
    private static async Task<T> AtAsync<T>(YamlValue place, Func<Task<T>> load)
    {
        try
        {
            return await load();
        }
        catch (Exception wrong) when (wrong is ProcessorException or UsageException)
        {
            throw place.Error(wrong.Message);
        }
    }

    private async Task<Step> ReadStepAsync(YamlValue value, Func<string, YamlValue?> shared, Step? previous)
    {
        var fields = value.AsFields([.. Inputs, "expect", "interrupt_at_ms", .. Inherited]);
        YamlValue? Setting(string key) => fields[key] ?? shared(key);

        var kind = Inputs.Where(key => fields[key] is not null).ToList() is [var only]
            ? only
            : throw value.Error($"A step needs exactly one of {string.Join(", ", Inputs)}.");
        var input = fields.Required(kind);
        if (kind == "listen" ? !input.AsFlag() : input.AsText().Length == 0)
        {
            throw input.Error(kind == "listen" ? "It must be true." : "It needs a value.");
        }

        if (fields["interrupt_at_ms"] is { } interruption && (previous is null or { Expect.IsSilent: true } || kind == "listen"))
        {
            throw interruption.Error("It takes a step that sends something, after a step that gets an answer.");
        }

        if (kind is not ("say" or "play") && (fields["noise"] ?? fields["voice"]) is { } unused)
        {
            throw unused.Error("It has no effect here. Use it with say or play.");
        }

        var label = kind == "listen" ? kind : $"{kind} {input.AsText()}";
        var expect = new Expectations(fields["expect"], interrupts: fields["interrupt_at_ms"] is not null, isTimed: kind != "replay");
        var sound = kind switch
        {
            "say" => await SayAsync(input, Setting("voice")?.AsOneOf(FliteSynthesizer.Voices) ?? "slt"),
            "play" => await ReadSoundAsync(input),
            _ => null,
        };
        return new($"{value.File}:{value.Line}", label, expect)
        {
            Text = kind == "type" ? input.AsText() : null,
            Speech = sound is null ? null : new(sound, await ReadNoiseAsync(Setting("noise"))),
            Trace = kind == "replay" ? await ReadTraceAsync(input) : null,
            InterruptAt = fields["interrupt_at_ms"] is { } at ? TimeSpan.FromMilliseconds(at.AsNumber(0, MaxMilliseconds)) : null,
            Approve = [.. Setting("approve")?.AsListOrNone().Select(tool => tool.AsText()) ?? []],
            Timeout = TimeSpan.FromMilliseconds(Setting("timeout_ms")?.AsNumber(1, MaxMilliseconds) ?? 30_000),
        };
    }

    private async Task<Noise> ReadNoiseAsync(YamlValue? value)
    {
        if (value?.AsFields("file", "snr_db") is not { } fields)
        {
            return Noise.QuietRoom;
        }

        var noise = fields["file"] is { } file ? await ReadSoundAsync(file) : Noise.QuietRoom.Samples;
        return noise.Any(sample => sample != 0)
            ? new(noise, fields.Required("snr_db").AsNumber(-20.0, 100.0))
            : throw fields.Required("file").Error("The file is silent.");
    }

    private Task<float[]> SayAsync(YamlValue words, string voice) => SoundAsync(
        words, $"{voice}\0{words.AsText()}", () => new FliteSynthesizer(voice).SynthesizeAsync(words.AsText(), cancellationToken));

    private Task<float[]> ReadSoundAsync(YamlValue file) =>
        SoundAsync(file, PathOf(file), () => new AudioFileSource(PathOf(file)).RunAsync(Streams.Of(), cancellationToken));

    private async Task<float[]> SoundAsync(YamlValue place, string key, Func<IAsyncEnumerable<ProcessorPart>> open) =>
        _sounds[key] = _sounds.GetValueOrDefault(key) ?? await AtAsync<float[]>(place, async () =>
        {
            var decoder = new AudioDecoder(AudioFormat.Listening.SampleRate);
            List<float> samples = [];
            await foreach (var part in open().Where(part => part.IsAudio))
            {
                samples.AddRange(decoder.Decode(part));
                if (SpeechBounds.TimeOf(_samples + samples.Count).TotalMinutes > MaxSoundMinutes)
                {
                    throw new UsageException($"The scenarios hold more than {MaxSoundMinutes} minutes of sound. Split the file.");
                }
            }

            samples.AddRange(decoder.Flush());
            _samples += samples.Count;
            return samples.Count > 0 ? [.. samples] : throw new UsageException("It makes no sound. The voice speaks English only.");
        });

    private async Task<Trace> ReadTraceAsync(YamlValue file) => _traces[PathOf(file)] =
        _traces.GetValueOrDefault(PathOf(file)) ?? await AtAsync(file, () => Task.FromResult(TraceFormat.Read(PathOf(file))));

    private async Task<Source> CameraAsync(string file)
    {
        var camera = new Camera(file);
        await camera.RunAsync(Streams.Of(), cancellationToken).AnyAsync(cancellationToken);
        return camera;
    }

    // From the scenario file's folder, so that it runs alike from anywhere.
    private string PathOf(YamlValue file) => Path.Combine(Path.GetDirectoryName(Path.GetFullPath(path))!, file.AsText());
}
