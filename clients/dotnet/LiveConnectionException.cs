using System.Net;

namespace LiveServer.Client;

/// <summary>A connection could not be made, or was lost.</summary>
public sealed class LiveConnectionException : ProcessorException
{
    internal LiveConnectionException(string message, Exception? innerException = null)
        : base("connection_failed", message, innerException)
    {
    }

    /// <summary>The status with which the server refused the connection, if it answered at all.</summary>
    public HttpStatusCode? StatusCode { get; internal init; }
}
