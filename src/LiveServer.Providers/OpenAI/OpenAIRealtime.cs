using System.Diagnostics.CodeAnalysis;
using LiveServer.Audio;
using LiveServer.Providers.Live;
using LiveServer.Providers.OpenAICompatible;
using Microsoft.Extensions.AI;
using OpenAI.Realtime;

namespace LiveServer.Providers;

/// <summary>Settings for <see cref="OpenAIRealtime"/>. The key is <c>OPENAI_API_KEY</c> unless one is given.</summary>
public sealed record OpenAIRealtimeOptions : LiveModelOptions
{
    /// <summary>The model that writes down what the user says. The history of a new connection depends on it.</summary>
    public string TranscriptionModel { get; init; } = "gpt-4o-mini-transcribe";

    /// <summary>Changes the SDK's session options before each connection. Leave the audio formats as they are.</summary>
    [Experimental("OPENAI002")]
    public Action<RealtimeConversationSessionOptions>? Configure { get; init; }
}

/// <summary>OpenAI Realtime. It has no resumption, so each new connection is given the history as text.</summary>
/// <inheritdoc cref="LiveModel" path="/remarks"/>
public sealed class OpenAIRealtime : LiveModel
{
    /// <summary>Makes the processor. Nothing connects until it runs.</summary>
    public OpenAIRealtime(OpenAIRealtimeOptions? options = null)
        : base(options ?? new(), DefaultModel)
    {
    }

    /// <summary>The model that is used when none is named.</summary>
    public static string DefaultModel => "gpt-realtime-2.1";

    internal override string Provider => "openai";

    internal override AudioFormat InputFormat => AudioFormat.Speaking;

    internal override bool EndsUserWordsByReplying => false;

    internal override async Task<ILiveConnection> ConnectAsync(LiveSetup setup, CancellationToken cancellationToken)
    {
        var (key, address, errors) = OpenAIClients.Resolve(Options.Access);
        var settings = Configuration(setup);
        return await errors.GuardAsync(
            async () =>
            {
                var session = await new RealtimeClient(key, new() { Endpoint = address })
                    .StartConversationSessionAsync(Model, null, cancellationToken);
                var connection = new OpenAIConnection(session, errors, Options.Activity);
                try
                {
                    await connection.SetUpAsync(settings, cancellationToken);
                    return connection;
                }
                catch
                {
                    await connection.DisposeAsync();
                    throw;
                }
            },
            CancellationToken.None);
    }

    private RealtimeConversationSessionOptions Configuration(LiveSetup setup)
    {
        var (options, activity) = ((OpenAIRealtimeOptions)Options, Options.Activity);
        var input = new RealtimeConversationSessionInputAudioOptions
        {
            AudioFormat = new RealtimePcmAudioFormat(),
            AudioTranscriptionOptions = new() { Model = options.TranscriptionModel, Language = options.Language?.Split('-')[0] },
            TurnDetection = new RealtimeServerVadTurnDetection
            {
                CreateResponseEnabled = true,
                InterruptResponseEnabled = activity.Interrupts,
                SilenceDuration = activity.Silence,
                PrefixPadding = activity.PrefixPadding,
            },
        };
        if (!activity.Automatic)
        {
            input.DisableTurnDetection();
        }

        // There is no setting for the language of replies.
        var instructions =
            $"{setup.Instructions}\n\n{(options.Language is null ? "" : $"Speak in the language {options.Language}.")}".Trim();
        var settings = new RealtimeConversationSessionOptions
        {
            Instructions = instructions.Length > 0 ? instructions : null,
            AudioOptions = new()
            {
                InputAudioOptions = input,
                OutputAudioOptions = new()
                {
                    AudioFormat = new RealtimePcmAudioFormat(),
                    Voice = options.Voice is null ? null : new(options.Voice),
                },
            },
        };
        foreach (var tool in setup.Tools.OfType<AIFunctionDeclaration>())
        {
            settings.Tools.Add(new RealtimeFunctionTool(tool.Name)
            {
                FunctionDescription = tool.Description,
                FunctionParameters = BinaryData.FromString(tool.JsonSchema.GetRawText()),
            });
        }

        options.Configure?.Invoke(settings);
        return settings;
    }
}
