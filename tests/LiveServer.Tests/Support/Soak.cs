namespace LiveServer.Tests.Support;

/// <summary>Tests that <c>./dev soak</c> runs for longer than CI has time for. It alone runs the explicit ones.</summary>
internal static class Soak
{
    public const string Trait = "Soak";

    public static int Rounds(int quick, int full) => Environment.GetEnvironmentVariable("LIVESERVER_SOAK") is null ? quick : full;
}
