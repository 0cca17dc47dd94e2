using System.Collections.ObjectModel;

namespace LiveServer.Agents.Intents;

/// <summary>Something that a user can ask for.</summary>
/// <param name="Name">Its name, which is also that of the function that it calls unless <see cref="Tool"/> is set.</param>
/// <param name="Sentences">
/// Templates for the ways to say it: <c>(this | that)</c>, <c>[optional]</c>, <c>(any; order)</c>, <c>{slot}</c>,
/// <c>{name:slot}</c> and <c>&lt;rule&gt;</c>. The slot <c>number</c> is built in.
/// </param>
/// <param name="Replies">
/// What to answer: the first whose values are all known. <c>{name}</c> is a slot, a field of the function's result or
/// <c>previous_reply</c>, and <c>[text]</c> is left out unless its values are known.
/// </param>
public sealed record Intent(string Name, IReadOnlyList<string> Sentences, IReadOnlyList<string> Replies)
{
    /// <summary>The tool that it calls with its slots, when that has another name. Several intents may call the same one.</summary>
    public string? Tool { get; init; }

    /// <summary>The fields of the function's result, when they are known. A reply that names anything else is then an error.</summary>
    public IReadOnlyList<string>? ResultFields { get; init; }

    /// <summary>
    /// The required slots, each with the question that asks for it. When a sentence leaves some out, they are asked for in this
    /// order before the function is called. A question is written like a reply.
    /// </summary>
    public IReadOnlyDictionary<string, string> Questions { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    internal string Function => Tool ?? Name;
}

/// <summary>One thing that can fill a slot.</summary>
/// <param name="Template">The ways to say it.</param>
/// <param name="Value">What the function call receives, or null for the words that were said.</param>
public sealed record SlotValue(string Template, string? Value = null)
{
    /// <summary>A value that stands for the words that were said.</summary>
    public static implicit operator SlotValue(string template) => new(template);
}

/// <summary>Everything that an intent matcher understands.</summary>
public sealed record IntentDefinitions
{
    /// <summary>The intents. Of two that match equally well, the earlier wins.</summary>
    public required IReadOnlyList<Intent> Intents { get; init; }

    /// <summary>The values of each slot.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<SlotValue>> Slots { get; init; } = new Dictionary<string, IReadOnlyList<SlotValue>>();

    /// <summary>Templates that other templates use by name.</summary>
    public IReadOnlyDictionary<string, string> Rules { get; init; } = new Dictionary<string, string>();

    /// <summary>The answer when no intent matches.</summary>
    public string Fallback { get; init; } = "Sorry, I did not understand that.";
}

/// <summary>A template or a reply that is written wrongly.</summary>
public sealed class TemplateException : FormatException
{
    internal TemplateException(string template, string problem)
        : base($"{problem} in \"{template}\".") => Template = template;

    /// <summary>The text at fault, exactly as it was given.</summary>
    public string Template { get; }
}
