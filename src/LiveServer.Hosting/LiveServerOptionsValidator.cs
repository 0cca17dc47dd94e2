using LiveServer.Hosting.Access;
using Microsoft.Extensions.Options;

namespace LiveServer.Hosting;

/// <summary>Reports every wrong option at once.</summary>
internal sealed class LiveServerOptionsValidator : IValidateOptions<LiveServerOptions>
{
    private static readonly TimeSpan LongestTime = TimeSpan.FromDays(30);

    public ValidateOptionsResult Validate(string? name, LiveServerOptions options)
    {
        var errors = new ValidateOptionsResultBuilder();
        InRange(options.MaxSessions, 1, int.MaxValue, nameof(options.MaxSessions));
        InRange(options.MaxParkedSessions, 0, int.MaxValue, nameof(options.MaxParkedSessions));
        InRange(options.MaxReplayBytes, 1024, long.MaxValue, nameof(options.MaxReplayBytes));
        InRange(options.Users.MaxSessions, 1, int.MaxValue, "Users.MaxSessions");
        InRange(options.Users.RequestsPerMinute, 1, int.MaxValue, "Users.RequestsPerMinute");
        InRange(options.Users.MessagesPerSecond, 1, int.MaxValue, "Users.MessagesPerSecond");
        InRange(options.MaxRestarts, 0, 16, nameof(options.MaxRestarts));
        InRange(options.Messages.MaxMessageBytes, 256, 1 << 30, "Messages.MaxMessageBytes");
        InRange(options.Messages.MaxJsonDepth, 4, 512, "Messages.MaxJsonDepth");
        InRange(options.Queues.MaxParts, 1, int.MaxValue, "Queues.MaxParts");
        InRange(options.Queues.MaxBytes, 1, long.MaxValue, "Queues.MaxBytes");
        foreach (var property in typeof(LiveServerOptions).GetProperties().Where(property => property.PropertyType == typeof(TimeSpan)))
        {
            InRange((TimeSpan)property.GetValue(options)!, TimeSpan.FromMilliseconds(1), LongestTime, property.Name);
        }

        foreach (var origin in options.AllowedOrigins.Where(origin => !RequestGuard.IsOriginPattern(origin)))
        {
            errors.AddError(
                $"The allowed origin '{origin}' must be *, null, or a scheme and a host with no path, such as https://*.example.com.");
        }

        return errors.Build();

        void InRange<T>(T value, T least, T most, string option)
            where T : IComparable<T>
        {
            if (value.CompareTo(least) < 0 || value.CompareTo(most) > 0)
            {
                errors.AddError($"{option} must be from {least} to {most}, but is {value}.");
            }
        }
    }
}
