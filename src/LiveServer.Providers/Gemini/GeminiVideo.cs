using Google.GenAI.Types;
using LiveServer.Providers.Gemini;
using LiveServer.Providers.Media;
using Microsoft.Extensions.AI;

namespace LiveServer.Providers;

/// <summary>Settings for <see cref="GeminiVideo"/>.</summary>
public sealed record GeminiVideoOptions
{
    /// <summary>The key and the address.</summary>
    public ProviderAccess Access { get; init; } = new();

    /// <summary>The SDK's config, with the aspect ratio, the length and so on.</summary>
    public GenerateVideosConfig? Config { get; init; }

    /// <summary>How long one video may take. The default is 10 minutes.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromMinutes(10);

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}

/// <summary>Answers each turn, a prompt and perhaps a first image, with video from Gemini. Progress goes on <c>status</c>.</summary>
/// <param name="model">A model that makes video as a long-running operation, as the Veo models do.</param>
/// <param name="options">Settings, or null for the defaults.</param>
public sealed class GeminiVideo(string model, GeminiVideoOptions? options = null) : Processor
{
    private const int MaxVideoBytes = 256 * 1024 * 1024;

    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(5);

    private readonly GeminiVideoOptions _options = options ?? new();

    /// <inheritdoc/>
    protected override IAsyncEnumerable<ProcessorPart> ProcessAsync(
        IAsyncEnumerable<ProcessorPart> input,
        CancellationToken cancellationToken) =>
        Prompts.AnswerEachAsync(input, "Making a video.", GenerateAsync, cancellationToken);

    private async Task<IEnumerable<AIContent>> GenerateAsync(ChatMessage turn, CancellationToken cancellationToken)
    {
        var (client, errors) = GeminiClients.Create(_options.Access);
        using var deadline = new CancellationTokenSource(_options.Timeout, _options.TimeProvider);
        await using var onStop = cancellationToken.Register(deadline.Cancel);
        await using (client)
        {
            return await errors.GuardAsync(() => GenerateAsync(client, errors, turn, deadline.Token), cancellationToken);
        }
    }

    private async Task<List<AIContent>> GenerateAsync(
        Google.GenAI.Client client,
        ProviderErrors errors,
        ChatMessage turn,
        CancellationToken cancellationToken)
    {
        var first = turn.Contents.OfType<DataContent>()
            .Select(image => new Image { ImageBytes = image.Data.ToArray(), MimeType = image.MediaType });
        var source = new GenerateVideosSource { Prompt = turn.Text, Image = first.FirstOrDefault() };
        var operation = await client.Models.GenerateVideosAsync(model, source, _options.Config, cancellationToken);
        while (operation.Done != true)
        {
            await Task.Delay(PollInterval, _options.TimeProvider, cancellationToken);
            operation = await client.Operations.GetAsync(operation, null, cancellationToken);
        }

        List<AIContent> videos = [];
        foreach (var video in operation.Response?.GeneratedVideos?.Select(made => made.Video).OfType<Video>() ?? [])
        {
            var mediaType = video.MimeType ?? "video/mp4";
            videos.Add(video.Uri?.StartsWith("gs:", StringComparison.Ordinal) == true
                ? new UriContent(video.Uri, mediaType)
                : new DataContent(video.VideoBytes ?? await DownloadAsync(client, video, cancellationToken), mediaType));
        }

        var reason = operation.Error?.GetValueOrDefault("message")?.ToString()
            ?? operation.Response?.RaiMediaFilteredReasons?.FirstOrDefault();
        return videos.Count > 0 ? videos : throw errors.Of(400, reason ?? "it made no video.");
    }

    // The address needs the key, so a client could not fetch it.
    private static async Task<byte[]> DownloadAsync(Google.GenAI.Client client, Video video, CancellationToken cancellationToken)
    {
        using var content = new StreamContent(await client.Files.DownloadAsync(video, null, cancellationToken));
        await content.LoadIntoBufferAsync(MaxVideoBytes, cancellationToken);
        return await content.ReadAsByteArrayAsync(cancellationToken);
    }
}
