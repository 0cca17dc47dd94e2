namespace LiveServer.Speech.Silero;

/// <summary>One stream's latest frame, and what the model remembers of those before.</summary>
internal sealed class SileroFrame
{
    public const int Length = 512;

    // The model hears nothing unless each frame comes after the end of the one before.
    public const int WithContext = 64 + Length;

    public const int StateLayers = 2;
    public const int StateLength = 128;

    public float[] Samples { get; } = new float[WithContext];

    public float[] State { get; } = new float[StateLayers * StateLength];

    /// <summary>The chance that the frame is speech, once it has been scored.</summary>
    public float? Score { get; set; }

    public void Advance(ReadOnlySpan<float> samples)
    {
        Samples.AsSpan(Length).CopyTo(Samples);
        samples.CopyTo(Samples.AsSpan(WithContext - Length));
        Score = null;
    }
}
