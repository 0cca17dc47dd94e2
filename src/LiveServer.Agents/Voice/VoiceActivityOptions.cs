namespace LiveServer.Agents.Voice;

/// <summary>Settings for <see cref="VoiceActivity"/>. Times are measured in audio, except <see cref="StallTimeout"/>.</summary>
public sealed record VoiceActivityOptions
{
    /// <summary>The probability at which a frame counts as speech. The default is 0.5.</summary>
    public float SpeechThreshold { get; init; } = 0.5f;

    /// <summary>The probability under which silence begins. The default, 0.35, is lower so that a soft syllable ends nothing.</summary>
    public float SilenceThreshold { get; init; } = 0.35f;

    /// <summary>How much speech starts an utterance. The default, 96 ms, is above a click and below a short word.</summary>
    public TimeSpan MinSpeech { get; init; } = TimeSpan.FromMilliseconds(96);

    /// <summary>How much audio from before the detection is kept, so that a soft first word is whole. The default is 500 ms.</summary>
    public TimeSpan PreRoll { get; init; } = TimeSpan.FromMilliseconds(500);

    /// <summary>The longest pause in an utterance. <see cref="SpeechToText"/> ends most turns sooner. The default is 1.5 seconds.</summary>
    public TimeSpan EndSilence { get; init; } = TimeSpan.FromMilliseconds(1500);

    /// <summary>How long an utterance waits for more audio when the stream stops without a mic-off. The default is 1 second.</summary>
    public TimeSpan StallTimeout { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>The longest utterance, which bounds a recogniser's memory when a radio is on. The default is 60 seconds.</summary>
    public TimeSpan MaxUtterance { get; init; } = TimeSpan.FromSeconds(60);

    /// <summary>The clock.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
