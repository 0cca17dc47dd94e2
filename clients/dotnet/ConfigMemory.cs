using LiveServer.Protocol;
using LiveServer.Protocol.Resume;

namespace LiveServer.Client;

/// <summary>Remembers the config that a new session must be given: the latest that the server has not refused.</summary>
/// <remarks>The server answers configs and resets in order, each with a health check or a refusal. Safe for concurrent use.</remarks>
internal sealed class ConfigMemory
{
    private readonly Lock _lock = new();
    private readonly Queue<Numbered> _unanswered = [];
    private Numbered? _accepted;

    public void SeeSent(Numbered message)
    {
        if (ClientMessage.Interpret(message.Part).Kind is ClientMessageKind.Config or ClientMessageKind.Reset)
        {
            lock (_lock)
            {
                _unanswered.Enqueue(message);
            }
        }
    }

    public void SeeReceived(ProcessorPart part)
    {
        var isAcceptance = part.IsHealthCheck && !part.Metadata.IsTrue("periodic");
        if (isAcceptance || part.Error?.Code == ErrorCodes.InvalidConfig)
        {
            lock (_lock)
            {
                _accepted = _unanswered.TryDequeue(out var asked) && isAcceptance && IsConfig(asked) ? asked : _accepted;
            }
        }
    }

    /// <summary>Forgets the session, and gives the configs that its successor needs from those that came before a message.</summary>
    public List<ProcessorPart> TakeBefore(long sequence)
    {
        lock (_lock)
        {
            List<Numbered> known = _accepted is { } accepted ? [accepted, .. _unanswered] : [.. _unanswered];
            _accepted = null;
            _unanswered.Clear();
            return [.. known.Where(message => IsConfig(message) && message.Sequence < sequence).Select(message => message.Part)];
        }
    }

    private static bool IsConfig(Numbered message) => message.Part.MediaType.Essence == ControlMessages.ConfigType.Essence;
}
