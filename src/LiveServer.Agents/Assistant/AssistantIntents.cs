using LiveServer.Agents.Intents;

namespace LiveServer.Agents.Assistant;

/// <summary>What the built-in assistant understands, and what it answers. <see cref="AssistantTools"/> does the work.</summary>
internal static class AssistantIntents
{
    private const string Error = "{error}";

    public static IntentDefinitions Definitions { get; } = new()
    {
        Fallback = "Sorry, I did not understand that. I only know a few commands. Ask me what I can do.",
        Rules = new Dictionary<string, string>
        {
            ["can_you"] = "(can | could) you [please] | please",
            ["what_is"] = "what is | what's",
            ["tell_me"] = "[<can_you>] tell me | do you know",
            ["set"] = "[<can_you>] (set | start)",
            ["duration"] = "{amount:number} {unit} | {amount:number} {unit} | (a | an) {unit} | {half} (a | an) {unit} "
                + "| {amount:number} and a {half} {unit} | {amount:number} {unit} [and] {extra_amount:number} {extra_unit:unit}",
        },
        Slots = new Dictionary<string, IReadOnlyList<SlotValue>>
        {
            ["unit"] = [new("second | seconds", "second"), new("minute | minutes", "minute"), new("hour | hours", "hour")],
            ["half"] = ["half"],
            ["operation"] = ["plus", "minus", new("times | multiplied by", "times"), new("divided by | over", "divided by")],
        },
        Intents =
        [
            new(
                "get_time",
                ["what time is it [now | right now]", "<what_is> the [current] time [now]", "<tell_me> (the time | what time it is)"],
                ["It is {time}."]),
            new(
                "get_date",
                [
                    "<what_is> (the date [today] | today's date)",
                    "what (day | date) is (it [today] | today)",
                    "<tell_me> (the date | today's date | what day it is)",
                ],
                ["Today is {date}."]),
            new(
                "calculate",
                ["(<what_is> | <what_is> | how much is | calculate |) {left:number} {operation} {right:number}"],
                ["{left} {operation} {right} is {answer}.", Error]),
            new(
                "set_timer",
                [
                    "<set> [a | the] timer for <duration>",
                    "<set> (a | an) {amount:number} {unit} timer",
                    "(timer for | remind me in) <duration>",
                ],
                ["Timer set for {duration}.", Error]),
            new("cancel_timers", ["(cancel | stop | clear) [the | my | all] (timer | timers)"], ["{outcome}"]),
            new("check_timers", ["how (much time | long) is left [on (the | my) timer]"], ["{outcome}"]),
            new(
                "count",
                ["[<can_you>] count [up] to {to:number}", "[<can_you>] count from {from:number} to {to:number}"],
                ["{numbers}", Error]),
            new(
                "read_image",
                [
                    "[<can_you>] read (this | that | it) [for me | to me | aloud]",
                    "[<can_you>] (read | scan) (this | the) (code | text | sign | page)",
                    "what does (this | that | it) say",
                ],
                ["It says: {text}", Error]),
            new(
                "repeat",
                ["[<can_you>] (say (that | it) again | repeat that)", "what did you [just] say"],
                ["{previous_reply}", "I have not said anything yet."]),
            new("stop", ["stop [it | that | talking | counting]", "be quiet", "never mind", "that's enough"], ["Okay."]),
            new(
                "help",
                ["what [else] can (you | i) do", "what can i (say | ask [you])", "help [me]"],
                [
                    "I can tell you the time and the date, do arithmetic, set timers, count, read what the camera sees, "
                    + "and repeat myself. Try: what is twelve times seven?",
                ]),
            new(
                "introduce",
                ["(who | what) are you", "<what_is> your name", "are you (a person | a robot | a language model | an a i | an ai)"],
                [
                    "I am the offline assistant of LiveServer. I am not a language model. "
                    + "I match what you say against a short list of commands.",
                ]),
            new("greet", ["(hello | hi | hey) [there]", "good (morning | afternoon | evening)"], ["Hello. Ask me what I can do."]),
            new("thank", ["thank you [very much]", "thanks"], ["You are welcome."]),
        ],
    };
}
