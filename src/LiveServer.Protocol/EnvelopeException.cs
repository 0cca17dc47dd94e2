namespace LiveServer.Protocol;

/// <summary>A message that is not a valid envelope. The exception's message is written for the sender.</summary>
public sealed class EnvelopeException : ProcessorException
{
    internal EnvelopeException(string code, string message)
        : base(code, message)
    {
    }

    internal static EnvelopeException Invalid(string message) => new(ErrorCodes.InvalidMessage, message);
}
