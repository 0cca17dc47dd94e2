using Microsoft.Extensions.AI;

namespace LiveServer.Cli.Catalog;

/// <summary>Keeps a model's server from fetching a file that a client put in a stored message, which has passed no guard.</summary>
internal static class FileAddresses
{
    public static ChatClientBuilder UseAddressesAsText(this ChatClientBuilder builder) =>
        builder.Use((messages, options, next, token) => next(messages.Select(AsText), options, token));

    private static ChatMessage AsText(ChatMessage message)
    {
        var copy = message.Clone();
        copy.Contents = [.. message.Contents.Select(content => content is UriContent file ? new TextContent($"{file.Uri}") : content)];
        return copy;
    }
}
