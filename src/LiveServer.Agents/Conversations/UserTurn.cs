using System.Text;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Conversations;

/// <summary>Gathers what the user says and types until the turn is complete.</summary>
internal sealed class UserTurn(ConversationOptions options)
{
    private readonly StringBuilder _text = new();
    private bool _refused;

    public bool HasContent => !_refused && !string.IsNullOrWhiteSpace(_text.ToString());

    /// <summary>Takes what it can use of a part. Returns an error for the client when the turn grows too large.</summary>
    public ProcessorPart? Add(ProcessorPart part)
    {
        if (_refused || part.Kind != PartKind.Text || part.IsControl)
        {
            return null;
        }

        if (_text.Length + part.Text.Length > options.MaxTurnCharacters)
        {
            _refused = true;
            return StateParts.Error(
                ErrorCodes.TurnTooLarge,
                $"The turn is longer than {options.MaxTurnCharacters} characters, so it was not answered. Send less at a time.");
        }

        var isSeparate = _text.Length > 0 && part.Substream == Substreams.InputTranscription;
        _text.Append(isSeparate ? " " : "").Append(part.Text);
        return null;
    }

    /// <summary>Ends the turn, and returns it unless it is empty or was refused.</summary>
    public ChatMessage? Take()
    {
        var message = HasContent ? new ChatMessage(ChatRole.User, _text.ToString()) : null;
        _text.Clear();
        _refused = false;
        return message;
    }
}
