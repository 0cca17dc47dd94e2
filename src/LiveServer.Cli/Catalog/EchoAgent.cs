using System.ComponentModel.DataAnnotations;
using LiveServer.Hosting;

namespace LiveServer.Cli.Catalog;

/// <summary>Returns every part as it was received. The conformance cases and the benchmarks talk to it.</summary>
internal static class EchoAgent
{
    public static Processor Create(LiveSession session) => session.GetConfig<Config>().Prefix is { Length: > 0 } prefix
        ? PartProcessor.Map(part => part.WithText(prefix + part.Text), match: part => part.Text.Length > 0).AsNonBlocking()
        : Processor.PassThrough;

    public sealed record Config(
        [property: MaxLength(4096, ErrorMessage = "'prefix' must be at most 4096 characters.")] string Prefix = "");
}
