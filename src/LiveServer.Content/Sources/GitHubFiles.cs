using System.Net;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Extensions.FileSystemGlobbing;

namespace LiveServer.Content;

/// <summary>Files of a GitHub repository, as <see cref="GlobFiles"/> gives those of a folder.</summary>
public sealed partial class GitHubFiles : Source
{
    private readonly string _repository;
    private readonly string? _file;
    private readonly string _folder;
    private readonly string[] _patterns;

    /// <summary>Chooses the files.</summary>
    /// <param name="repository"><c>owner/name</c>, or the address on github.com of a repository, a folder or a file.</param>
    /// <param name="patterns">Globs, from that folder. By default, the README.</param>
    /// <exception cref="ArgumentException">That names no repository.</exception>
    public GitHubFiles(string repository, params string[] patterns)
    {
        var place = Place().Match(repository ?? "") is { Success: true } match
            ? match.Groups
            : throw new ArgumentException($"'{repository}' must be owner/name, or an address on github.com.");
        var path = Uri.UnescapeDataString(place["path"].Value).Trim('/');
        if (path.Split('/').Any(step => step is "." or ".."))
        {
            throw new ArgumentException("The path must stay inside the repository.");
        }

        (_repository, _patterns) = (place["repository"].Value, patterns is [_, ..] ? [.. patterns] : ["README*"]);
        (_file, _folder) = place["kind"].Value == "blob" ? (path, "") : (null, path.Length > 0 ? $"{path}/" : "");
        Ref = place["ref"].Success ? Uri.UnescapeDataString(place["ref"].Value) : "HEAD";
    }

    /// <summary>The branch, tag or commit. By default the one in the address, or else the default branch.</summary>
    public string Ref { get; init; }

    /// <summary>A token, for private repositories and a higher rate limit.</summary>
    public string? Token { get; init; }

    /// <summary>The address of the API, for GitHub Enterprise. It is trusted, so it may be private.</summary>
    public Uri? ApiAddress { get; init; }

    /// <summary>The most files. More is an error. The default is 200.</summary>
    public int MaxFiles { get; init; } = 200;

    /// <inheritdoc/>
    protected override async IAsyncEnumerable<ProcessorPart> GenerateAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        using var http = new GuardedHttpClient(HttpGuardOptions.Trusted with { Timeout = TimeSpan.FromMinutes(1) });
        foreach (var path in _file is null ? await ListAsync(http, cancellationToken) : [_file])
        {
            var route = $"contents/{string.Join('/', path.Split('/').Select(Uri.EscapeDataString))}";
            var query = Ref == "HEAD" ? "" : $"?ref={Uri.EscapeDataString(Ref)}";
            yield return FileParts.Create(path, await GetAsync(http, route + query, "application/vnd.github.raw+json", cancellationToken));
        }
    }

    [GeneratedRegex(
        @"\A\s*((https?://)?(www\.)?github\.com/)?(?<repository>[\w-]+/(?!\.\.?(/|\z))[\w.-]+?)(\.git)?"
        + @"(/(?<kind>blob|tree)/(?<ref>[^/?#.][^/?#]*)(?<path>/[^?#]*)?)?/?([?#].*)?\s*\z")]
    private static partial Regex Place();

    private async Task<IEnumerable<string>> ListAsync(HttpClient http, CancellationToken cancellationToken)
    {
        var route = $"git/trees/{Uri.EscapeDataString(Ref)}?recursive=1";
        var tree = JsonSerializer.Deserialize<Listing>(
            await GetAsync(http, route, "application/vnd.github+json", cancellationToken), JsonSerializerOptions.Web);
        if (tree is not { Truncated: false, Tree: { } entries })
        {
            throw new ProcessorException(ContentErrors.FetchFailed, $"{_repository} is too large to list. Give a file's address.");
        }

        var paths = entries.Where(entry => entry.Type == "blob" && entry.Path.StartsWith(_folder, StringComparison.Ordinal))
            .Select(entry => entry.Path[_folder.Length..]);
        return FileParts.InOrder(FileParts.Glob(_patterns).Match(paths), MaxFiles) is [_, ..] found
            ? found.Select(path => _folder + path)
            : throw new ProcessorException(ContentErrors.FetchFailed, $"No file in {_repository} matches {string.Join(", ", _patterns)}.");
    }

    private async Task<byte[]> GetAsync(HttpClient http, string route, string accept, CancellationToken cancellationToken)
    {
        var api = ApiAddress?.AbsoluteUri.TrimEnd('/') ?? "https://api.github.com";
        using var request = new HttpRequestMessage(HttpMethod.Get, $"{api}/repos/{_repository}/{route}");
        request.Headers.Accept.ParseAdd(accept);
        request.Headers.Authorization = string.IsNullOrWhiteSpace(Token) ? null : new("Bearer", Token.Trim());
        try
        {
            using var response = (await http.SendAsync(request, cancellationToken)).EnsureSuccessStatusCode();
            return await response.Content.ReadAsByteArrayAsync(cancellationToken);
        }
        catch (HttpRequestException failure)
        {
            var cause = failure.StatusCode switch
            {
                null => failure.Message,
                HttpStatusCode.NotFound => "It was not found. A private repository needs a token.",
                HttpStatusCode.Unauthorized => "The token was refused.",
                HttpStatusCode.Forbidden or HttpStatusCode.TooManyRequests =>
                    "Access was denied, or the rate limit is used up. A token raises it.",
                var status => $"GitHub answered with HTTP {(int)status}.",
            };
            throw new ProcessorException(ContentErrors.FetchFailed, $"Cannot read {_repository}: {cause}", failure);
        }
    }

    private sealed record Listing(Entry[]? Tree, bool Truncated);

    private sealed record Entry(string Path, string Type);
}
