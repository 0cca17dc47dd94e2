namespace LiveServer;

/// <summary>
/// A failure whose message is written for the client. The message of any other exception stays on the server, since
/// it may hold a secret.
/// </summary>
/// <param name="code">A stable snake_case name, such as one of <see cref="ErrorCodes"/>.</param>
/// <param name="message">The cause and the fix.</param>
/// <param name="innerException">The underlying failure, for the log.</param>
public class ProcessorException(string code, string message, Exception? innerException = null)
    : Exception(message, innerException)
{
    /// <summary>The code that the client receives.</summary>
    public string Code { get; } = code;

    /// <summary>Whether trying again cannot help, so that the host ends the session instead of restarting the processor.</summary>
    public bool Fatal { get; init; }

    /// <summary>Any failure as the client may see it: itself if it is a <see cref="ProcessorException"/>, else only its type.</summary>
    /// <param name="exception">The failure.</param>
    /// <param name="code">The code for any other exception.</param>
    /// <param name="what">The start of the message for any other exception, such as "The agent failed".</param>
    public static ProcessorException From(Exception exception, string code, string what)
    {
        ArgumentNullException.ThrowIfNull(exception);
        return exception as ProcessorException
            ?? new(code, $"{what} because of {exception.GetType().Name}. The server's log has the details.", exception);
    }
}
