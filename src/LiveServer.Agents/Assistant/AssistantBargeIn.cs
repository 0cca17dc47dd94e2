using LiveServer.Agents.Turns;

namespace LiveServer.Agents.Assistant;

/// <summary>
/// Lets any command interrupt but those that are little more than a breath and a vowel. The recogniser cannot tell them from a cough,
/// and they can wait until the reply is over.
/// </summary>
internal sealed class AssistantBargeIn : IBargeIn
{
    public bool Interrupts(string words) => words is not ("help" or "hello" or "hi" or "hey") && OfflineAssistant.Turns.Interrupts(words);
}
