namespace LiveServer.Protocol;

/// <summary>The parts that steer a session instead of reaching its processor.</summary>
public static class ControlMessages
{
    internal static readonly MediaType ConfigType = "application/x-config";
    internal static readonly MediaType CommandType = "application/x-command";

    /// <summary>Asks for a fresh processor with the same config. This is the spelling that the Python server knows too.</summary>
    public static ProcessorPart Reset { get; } = StateParts.Create(Metadata.Of("command", "reset")) with { MediaType = CommandType };

    /// <summary>Says that the microphone was turned off. This is the spelling that the Python server knows too.</summary>
    public static ProcessorPart MicOff { get; } = StateParts.Create(Metadata.Of("mic", "off"));

    /// <summary>What the server sends at intervals, and to acknowledge a config or a reset.</summary>
    public static ProcessorPart HealthCheck { get; } = StateParts.Create(Metadata.Of("health_check", true));

    /// <summary>Asks for a fresh processor with these settings.</summary>
    public static ProcessorPart Config(Metadata settings) => StateParts.Create(settings) with { MediaType = ConfigType };

    extension(ProcessorPart part)
    {
        /// <summary>Whether the part is a health check.</summary>
        public bool IsHealthCheck => part.IsControl && part.Metadata.IsTrue("health_check");
    }
}
