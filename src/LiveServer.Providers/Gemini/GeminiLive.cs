using Google.GenAI.Types;
using LiveServer.Audio;
using LiveServer.Providers.Gemini;
using LiveServer.Providers.Live;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers;

/// <summary>Settings for <see cref="GeminiLive"/>. The key is <c>GEMINI_API_KEY</c> unless one is given.</summary>
public sealed record GeminiLiveOptions : LiveModelOptions
{
    /// <summary>Whether the model may ground its answers in Google Search.</summary>
    public bool Search { get; init; }

    /// <summary>
    /// Changes the SDK's config before each connection. Resumption and context compression are on unless it removes them.
    /// </summary>
    public Action<LiveConnectConfig>? Configure { get; init; }
}

/// <summary>Google's Gemini Live, with a key or on Vertex AI.</summary>
/// <inheritdoc cref="LiveModel" path="/remarks"/>
public sealed class GeminiLive : LiveModel
{
    /// <summary>Makes the processor. Nothing connects until it runs.</summary>
    public GeminiLive(GeminiLiveOptions? options = null)
        : base(options ?? new(), DefaultModel)
    {
    }

    /// <summary>The model that is used when none is named.</summary>
    public static string DefaultModel => "gemini-3.8-live";

    internal override string Provider => "gcp.gemini";

    internal override AudioFormat InputFormat => AudioFormat.Listening;

    internal override bool EndsUserWordsByReplying => true;

    internal override async Task<ILiveConnection> ConnectAsync(LiveSetup setup, CancellationToken cancellationToken)
    {
        var (client, errors) = GeminiClients.Create(Options.Access);
        var config = Configuration(setup);
        return await errors.GuardAsync(
            async () =>
            {
                // The session keeps only the client's settings.
                await using (client)
                {
                    var session = await client.Live.ConnectAsync(Model, config, cancellationToken);
                    if (session.SetupComplete is null)
                    {
                        await session.DisposeAsync();
                        throw errors.Of(0, "the connection was lost during set-up.");
                    }

                    var isManual = config.RealtimeInputConfig?.AutomaticActivityDetection?.Disabled == true;
                    return new GeminiConnection(session, errors, isManual);
                }
            },
            CancellationToken.None);
    }

    private LiveConnectConfig Configuration(LiveSetup setup)
    {
        var options = (GeminiLiveOptions)Options;
        List<FunctionDeclaration> functions =
        [
            .. setup.Tools.OfType<AIFunctionDeclaration>().Select(tool =>
                new FunctionDeclaration { Name = tool.Name, Description = tool.Description, ParametersJsonSchema = tool.JsonSchema }),
        ];
        List<Tool> tools = [];
        tools.AddRange(functions.Count > 0 ? [new Tool { FunctionDeclarations = functions }] : []);
        tools.AddRange(options.Search || setup.Tools.OfType<HostedWebSearchTool>().Any() ? [new Tool { GoogleSearch = new() }] : []);
        var config = new LiveConnectConfig
        {
            // Live models refuse text output, so the words come from the transcription.
            ResponseModalities = [Modality.Audio],
            InputAudioTranscription = new(),
            OutputAudioTranscription = new(),
            SystemInstruction = string.IsNullOrEmpty(setup.Instructions) ? null : new() { Parts = [new() { Text = setup.Instructions }] },
            SpeechConfig = (options.Voice ?? options.Language) is null
                ? null
                : new() { LanguageCode = options.Language, VoiceConfig = GeminiClients.Voice(options.Voice) },
            Tools = tools.Count > 0 ? tools : null,
            SessionResumption = new() { Handle = setup.Handle },
            ContextWindowCompression = new() { SlidingWindow = new() },
            RealtimeInputConfig = options.Activity == new ActivityDetection() ? null : InputConfiguration(options.Activity),

            // That variant refuses to start without a level, and the plain one with any.
            ThinkingConfig = Model.Contains("extended-thinking", StringComparison.Ordinal)
                ? new() { ThinkingLevel = ThinkingLevel.Low }
                : null,
        };
        options.Configure?.Invoke(config);
        return config;
    }

    private static RealtimeInputConfig InputConfiguration(ActivityDetection activity) => new()
    {
        ActivityHandling = activity.Interrupts ? ActivityHandling.StartOfActivityInterrupts : ActivityHandling.NoInterruption,
        AutomaticActivityDetection = new()
        {
            Disabled = !activity.Automatic,
            SilenceDurationMs = (int?)activity.Silence?.TotalMilliseconds,
            PrefixPaddingMs = (int?)activity.PrefixPadding?.TotalMilliseconds,
        },
    };
}
