using System.Collections;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting;

/// <summary>Refuses the settings that the framework's binder would ignore or misread in silence.</summary>
internal static class StrictConfiguration
{
    /// <param name="options">What to bind.</param>
    /// <param name="path">Its section.</param>
    /// <param name="others">The keys in that section that belong to other options.</param>
    public static OptionsBuilder<T> BindStrictly<T>(this OptionsBuilder<T> options, string path, params string[] others)
        where T : class => options
        .Configure<IConfiguration>((_, configuration) =>
        {
            var own = configuration.GetSection(path).GetChildren()
                .Where(setting => !others.Contains(setting.Key, StringComparer.OrdinalIgnoreCase));
            if (own.SelectMany(setting => ProblemsOf(setting, typeof(T))).ToList() is [_, ..] problems)
            {
                throw new OptionsValidationException(options.Name, typeof(T), problems);
            }
        })
        .BindConfiguration(path);

    private static IEnumerable<string> ProblemsOf(IConfigurationSection setting, Type owner)
    {
        var property = owner.GetProperties().FirstOrDefault(known => known.Name.Equals(setting.Key, StringComparison.OrdinalIgnoreCase));
        var (type, hasValue) = (property?.PropertyType, setting.Value is { Length: > 0 });
        return type is null ? [$"{setting.Path} is not a setting."]
            : type == typeof(TimeSpan) && hasValue && !setting.Value!.Contains(':', StringComparison.Ordinal)
                ? [$"{setting.Path} must be hours, minutes and seconds, such as 00:00:20."]
            : type.IsValueType || type == typeof(string) ? []
            : type.IsAssignableTo(typeof(IEnumerable)) ? hasValue ? [$"{setting.Path} is a list: set {setting.Path}:0 and so on."] : []
            : hasValue ? [$"{setting.Path} is a group: set one of {string.Join(", ", type.GetProperties().Select(inner => inner.Name))}."]
            : setting.GetChildren().SelectMany(inner => ProblemsOf(inner, type));
    }
}
