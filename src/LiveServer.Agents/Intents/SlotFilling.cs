using LiveServer.Agents.Conversations;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Intents;

/// <summary>Gathers a request over several turns. It works from the history alone, so it survives a checkpoint.</summary>
internal static class SlotFilling
{
    // A question is asked once more after an answer that is not understood. After another, the request is dropped.
    private const int MaxMisses = 1;
    private const int MaxTurns = 32;

    /// <summary>What the user has asked for since the last function call, and whether the last turn added to it.</summary>
    public static (IntentMatch? Request, bool Understood) Gather(IntentMatcher matcher, IEnumerable<ChatMessage> history)
    {
        var turns = history.Reverse()
            .TakeWhile(message => !message.Contents.OfType<FunctionCallContent>().Any())
            .Where(message => message.Role == ChatRole.User && !message.IsNote).Take(MaxTurns).Reverse();
        IntentMatch? request = null;
        var misses = 0;
        foreach (var turn in turns)
        {
            var open = request is not null && MissingSlot(request) is not null ? request : null;
            var said = (open is null ? null : matcher.MatchAnswer(open.Intent, MissingSlot(open)!, turn.Text)) ?? matcher.Match(turn.Text);
            misses = said is null ? misses + 1 : 0;
            request = said is null ? (misses <= MaxMisses ? open : null)
                : said.Intent == open?.Intent ? said with { Slots = Merge(open.Slots, said.Slots) }
                : said;
        }

        return (request, misses == 0);
    }

    /// <summary>The first required slot that has no value yet.</summary>
    public static string? MissingSlot(IntentMatch request) =>
        request.Intent.Questions.Keys.FirstOrDefault(slot => !request.Slots.ContainsKey(slot));

    private static Metadata Merge(Metadata earlier, Metadata later) =>
        later.Aggregate(earlier, (slots, slot) => slots.With(slot.Key, slot.Value));
}
