using System.Globalization;
using LiveServer.Agents.Intents;
using Microsoft.Extensions.AI;

namespace LiveServer.Agents.Assistant;

/// <summary>The functions behind the built-in assistant's intents, for one session.</summary>
internal sealed class AssistantTools(Timers timers, TimeProvider time)
{
    private const int MaxCount = 200;

    private static readonly CultureInfo English = CultureInfo.InvariantCulture;

    public AITool[] All =>
    [
        AIFunctionFactory.Create(GetTime, "get_time", "Gets the server's local time."),
        AIFunctionFactory.Create(GetDate, "get_date", "Gets the server's local date."),
        AIFunctionFactory.Create(Calculate, "calculate", "Does arithmetic. The operation is plus, minus, times or divided by."),
        AIFunctionFactory.Create(SetTimer, "set_timer", "Sets a timer that speaks when it is due. A unit is second, minute or hour."),
        AIFunctionFactory.Create(CancelTimers, "cancel_timers", "Cancels every timer."),
        AIFunctionFactory.Create(CheckTimers, "check_timers", "Says how long the next timer has left."),
        AIFunctionFactory.Create(Count, "count", "Counts from one whole number to another."),
    ];

    private static object Calculate(decimal left, string operation, decimal right)
    {
        decimal? exact = operation switch
        {
            "plus" => left + right,
            "minus" => left - right,
            "times" => left * right,
            "divided by" when right != 0 => left / right,
            _ => null,
        };
        if (exact is null)
        {
            return new { Error = operation == "divided by" ? "I cannot divide by zero." : "I do not know that operation." };
        }

        var rounded = Math.Round(exact.Value, 4);
        return new { Answer = (rounded == exact ? "" : "about ") + rounded.ToString("0.####", English) };
    }

    // Each number is a sentence of its own, so that the history knows where an interruption fell.
    private static object Count(decimal to, decimal from = 1)
    {
        if (!decimal.IsInteger(from) || !decimal.IsInteger(to) || Math.Min(from, to) < 0 || Math.Abs(to - from) >= MaxCount)
        {
            return new { Error = $"I can only count whole numbers from zero up, and {MaxCount} at a time." };
        }

        var numbers = Enumerable.Sequence((int)from, (int)to, to < from ? -1 : 1)
            .Select(number => string.Join(' ', NumberWords.Spell(number)));
        return new { Numbers = string.Join(' ', numbers.Select(words => $"{char.ToUpperInvariant(words[0])}{words[1..]}.")) };
    }

    private static decimal SecondsIn(string? unit) => unit switch { "hour" => 3600, "minute" => 60, _ => 1 };

    private object GetTime() => new { Time = time.GetLocalNow().ToString("h:mm tt", English) };

    private object GetDate() => new { Date = time.GetLocalNow().ToString("dddd, MMMM d, yyyy", English) };

    private object SetTimer(string unit, decimal? amount = null, string? half = null, decimal extra_amount = 0, string? extra_unit = null)
    {
        var units = half is null ? amount ?? 1 : (amount ?? 0) + 0.5m;
        var seconds = Math.Round((units * SecondsIn(unit)) + (extra_amount * SecondsIn(extra_unit)));
        if (seconds < 1 || seconds > (decimal)Timers.Longest.TotalSeconds)
        {
            return new { Error = $"A timer must be from 1 second to {Timers.Describe(Timers.Longest)}." };
        }

        var duration = TimeSpan.FromSeconds((long)seconds);
        return timers.TryAdd(duration)
            ? new { Duration = Timers.Describe(duration) }
            : new { Error = $"I can only keep {Timers.MaxCount} timers. Cancel them first." };
    }

    private object CancelTimers() => new
    {
        Outcome = timers.Clear() switch { 0 => "There is no timer.", 1 => "Timer cancelled.", var count => $"{count} timers cancelled." },
    };

    private object CheckTimers() => new
    {
        Outcome = timers.NextDueIn() is { } left ? $"The next timer is due in {Timers.Describe(left)}." : "There is no timer.",
    };
}
