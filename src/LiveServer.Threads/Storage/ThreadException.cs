using LiveServer.Hosting.Access;
using Microsoft.AspNetCore.Http;

namespace LiveServer.Threads.Storage;

/// <summary>A request about a thread that cannot be met, with its HTTP status.</summary>
internal sealed class ThreadException(int status, string message, string code = ErrorCodes.InvalidMessage)
    : ProcessorException(code, message)
{
    /// <summary>The same whether it does not exist or is someone else's.</summary>
    public static ThreadException NoThread() =>
        new(StatusCodes.Status404NotFound, "There is no such thread.", ErrorCodes.ThreadTaken) { Fatal = true };

    public static ThreadException Invalid(string message) => new(StatusCodes.Status400BadRequest, message);

    public static Refusal ToRefusal(ProcessorException failure) =>
        new((failure as ThreadException)?.Status ?? StatusCodes.Status503ServiceUnavailable, failure.Message);

    private int Status => status;
}
