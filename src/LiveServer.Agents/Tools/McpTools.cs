using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;
using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;

namespace LiveServer.Agents.Tools;

/// <summary>
/// The tools of an MCP server, named <c>PREFIX__TOOL</c>. Share one instance: all sessions use one connection, which is made again
/// by the next call if the server dies. A call that was in progress then gets an error, and is not repeated.
/// </summary>
/// <param name="prefix">The server's name.</param>
/// <param name="transport">Makes the transport, once for each connection.</param>
public sealed partial class McpTools(string prefix, Func<IClientTransport> transport) : IAsyncDisposable
{
    // The shortest limit among the providers.
    private const int MaxNameLength = 64;

    private readonly SemaphoreSlim _connecting = new(1);
    private McpClient? _client;
    private volatile McpClient? _closed;
    private bool _disposed;

    /// <summary>A server that is started as a program. It gets the usual PATH and HOME, but none of this process's keys.</summary>
    public static McpTools OverStdio(
        string prefix,
        string command,
        IEnumerable<string>? arguments = null,
        IReadOnlyDictionary<string, string>? environment = null)
    {
        var variables = StdioClientTransportOptions.GetDefaultEnvironmentVariables();
        environment?.ToList().ForEach(variable => variables[variable.Key] = variable.Value);
        return new(prefix, () => new StdioClientTransport(new()
        {
            Command = command,
            Arguments = [.. arguments ?? []],
            InheritEnvironmentVariables = false,
            EnvironmentVariables = variables,
            ShutdownTimeout = TimeSpan.FromMilliseconds(500),
        }));
    }

    /// <summary>A server that speaks streamable HTTP.</summary>
    public static McpTools OverHttp(string prefix, Uri address, IReadOnlyDictionary<string, string>? headers = null) => new(
        prefix,
        () => new HttpClientTransport(new()
        {
            Endpoint = address,
            TransportMode = HttpTransportMode.StreamableHttp,
            AdditionalHeaders = headers?.ToDictionary(),
        }));

    /// <summary>Connects, and lists the tools.</summary>
    /// <exception cref="ProcessorException">The server did not start or answer. The inner exception says why.</exception>
    public async Task<IReadOnlyList<AIFunction>> ListAsync(CancellationToken cancellationToken = default)
    {
        var client = await ConnectAsync(broken: null, cancellationToken);
        try
        {
            var tools = await client.ListToolsAsync(cancellationToken: cancellationToken);
            return [.. tools.Select(tool => new Function(this, NameOf(tool.Name), tool.ProtocolTool))];
        }
        catch (Exception failure) when (!cancellationToken.IsCancellationRequested)
        {
            throw new ProcessorException(ErrorCodes.ToolFailed, $"The MCP server '{prefix}' did not list its tools.", failure);
        }
    }

    /// <summary>Closes the connection, and stops a server that was started for it.</summary>
    public async ValueTask DisposeAsync()
    {
        await _connecting.WaitAsync();
        (var client, _client, _disposed) = (_client, null, true);
        _connecting.Release();
        await CloseAsync(client);
    }

    private static async Task CloseAsync(McpClient? client) =>
        await (client?.DisposeAsync().AsTask() ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    // The server has forgotten the session, or nothing listens: either way it did not start on the call.
    private static bool NeverArrived(Exception failure) => failure is HttpRequestException
    {
        StatusCode: HttpStatusCode.NotFound or HttpStatusCode.BadRequest,
    } or HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError };

    [GeneratedRegex("[^A-Za-z0-9_-]")]
    private static partial Regex Unnameable();

    private string NameOf(string tool) => string.Concat(Unnameable().Replace($"{prefix}__{tool}", "_").Take(MaxNameLength));

    private async Task<McpClient> ConnectAsync(McpClient? broken, CancellationToken cancellationToken)
    {
        await _connecting.WaitAsync(cancellationToken);
        try
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            if (_client is not null && (_client == broken || _client == _closed || _client.Completion.IsCompleted))
            {
                await CloseAsync(_client);
                _client = null;
            }

            return _client ??= await McpClient.CreateAsync(transport(), cancellationToken: cancellationToken);
        }
        catch (Exception failure) when (!cancellationToken.IsCancellationRequested)
        {
            throw new ProcessorException(ErrorCodes.ToolFailed, $"The MCP server '{prefix}' cannot be reached.", failure);
        }
        finally
        {
            _connecting.Release();
        }
    }

    private async Task<CallToolResult> CallAsync(string tool, AIFunctionArguments arguments, CancellationToken cancellationToken)
    {
        McpClient? broken = null;
        while (true)
        {
            var client = await ConnectAsync(broken, cancellationToken);
            try
            {
                return await client.CallToolAsync(tool, arguments, new Reporter(ToolContext.Current), cancellationToken: cancellationToken);
            }
            catch (McpProtocolException refused)
            {
                throw new ProcessorException(ErrorCodes.ToolFailed, refused.Message);
            }
            catch (Exception failure) when (broken is null && NeverArrived(failure))
            {
                broken = client;
            }
            catch (Exception failure) when (!cancellationToken.IsCancellationRequested)
            {
                // A program's pipe closes a moment before the client reports its end, and the next call must not use it.
                _closed = failure is IOException and not HttpIOException ? client : _closed;
                var message = $"The MCP server '{prefix}' failed during the call. It may or may not have taken effect.";
                throw new ProcessorException(ErrorCodes.ToolFailed, message, failure);
            }
        }
    }

    private sealed class Function(McpTools server, string name, ModelContextProtocol.Protocol.Tool tool) : AIFunction
    {
        public override string Name => name;

        public override string Description => tool.Description ?? "";

        public override JsonElement JsonSchema => tool.InputSchema;

        protected override async ValueTask<object?> InvokeCoreAsync(AIFunctionArguments arguments, CancellationToken cancellationToken)
        {
            var result = await server.CallAsync(tool.Name, arguments, cancellationToken);
            List<string> texts = [];
            foreach (var block in result.Content)
            {
                var content = block.ToAIContent();
                if (content is DataContent { } file && ToolContext.Current is { } context)
                {
                    await context.ShowAsync(ChatParts.ToPart(file)!);
                }

                texts.Add(content switch
                {
                    TextContent text => text.Text,
                    DataContent shown => $"[The user was shown a file of type {shown.MediaType}.]",
                    _ => JsonSerializer.Serialize(block, McpJsonUtilities.DefaultOptions),
                });
            }

            return result.IsError == true
                ? throw new ProcessorException(ErrorCodes.ToolFailed, string.Join('\n', texts))
                : result.StructuredContent ?? ChatParts.ToJson(string.Join('\n', texts));
        }
    }

    private sealed class Reporter(ToolContext? context) : IProgress<ProgressNotificationValue>
    {
        public void Report(ProgressNotificationValue value) =>
            context?.TryReport(
                value.Message ?? FormattableString.Invariant($"{value.Progress} of {value.Total?.ToString(null, null) ?? "more"}"));
    }
}
