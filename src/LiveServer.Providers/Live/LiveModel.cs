using LiveServer.Agents.Conversations;
using LiveServer.Audio;
using LiveServer.Providers.Live;

namespace LiveServer.Providers;

/// <summary>A model that listens, watches and speaks over one long connection, which is made again whenever it ends.</summary>
/// <remarks>
/// <para>In: audio in any accepted format, live video, which is thinned to the newest frame each second, <c>audio_stream_end</c>,
/// text turns, one-off images and files, and answers for tools.</para>
/// <para>Out: 24 kHz audio, both transcriptions, function calls, results and cancellations, usage, and <c>generation_complete</c>,
/// <c>interrupted</c> and <c>turn_complete</c>. Audio comes faster than it plays, so follow the model with an
/// <see cref="AudioPacer"/> or a speaker.</para>
/// <para>When the input ends, the run ends once the model has answered. A failure that reconnecting cannot mend is a fatal
/// <see cref="ProcessorException"/> with the provider's reason.</para>
/// </remarks>
public abstract class LiveModel : Processor
{
    private protected LiveModel(LiveModelOptions options, string defaultModel) =>
        (Options, Model) = (DialogOptions.Checked(options), options.Model ?? defaultModel);

    /// <summary>The model's name.</summary>
    public string Model { get; }

    internal LiveModelOptions Options { get; }

    /// <summary>The provider's name in traces.</summary>
    internal abstract string Provider { get; }

    internal abstract AudioFormat InputFormat { get; }

    /// <summary>Whether the start of a reply is the only sign that the user's transcript is final.</summary>
    internal abstract bool EndsUserWordsByReplying { get; }

    /// <summary>Connects and sets the session up. Every failure, then and later, is a <see cref="ProcessorException"/>.</summary>
    internal abstract Task<ILiveConnection> ConnectAsync(LiveSetup setup, CancellationToken cancellationToken);

    /// <inheritdoc/>
    protected sealed override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Streams.Produce(
            async (output, tasks) =>
            {
                var loaded = await DialogOptions.LoadAsync(Options, tasks.Token);
                await new LiveCall(this, new(loaded, Options.Tools, output, tasks)).RunAsync(input);
            },
            cancellationToken);
}
