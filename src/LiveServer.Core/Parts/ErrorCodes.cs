namespace LiveServer;

/// <summary>The error codes that LiveServer sends. An agent may add its own.</summary>
public static class ErrorCodes
{
    /// <summary>A message is not JSON, or is nested too deeply.</summary>
    public const string InvalidJson = "invalid_json";

    /// <summary>A message is JSON, but not an envelope.</summary>
    public const string InvalidMessage = "invalid_message";

    /// <summary>A message is over the size limit.</summary>
    public const string MessageTooLarge = "message_too_large";

    /// <summary>The agent refused a config.</summary>
    public const string InvalidConfig = "invalid_config";

    /// <summary>The agent cannot decode the media that it was sent.</summary>
    public const string UnsupportedMedia = "unsupported_media";

    /// <summary>The agent's factory threw or took too long.</summary>
    public const string FactoryFailed = "factory_failed";

    /// <summary>The agent's processor threw.</summary>
    public const string ProcessorFailed = "processor_failed";

    /// <summary>The agent's processor stopped reading its input.</summary>
    public const string ProcessorStalled = "processor_stalled";

    /// <summary>The agent failed too many times in a row.</summary>
    public const string TooManyFailures = "too_many_failures";

    /// <summary>The model gave no reply to a turn.</summary>
    public const string ModelFailed = "model_failed";

    /// <summary>A provider has no key, or refused the one that it was given.</summary>
    public const string ProviderAuth = "provider_auth";

    /// <summary>A provider's quota or rate limit is used up.</summary>
    public const string ProviderQuota = "provider_quota";

    /// <summary>A provider refused the model, a setting or the input.</summary>
    public const string ProviderRejected = "provider_rejected";

    /// <summary>A provider cannot be reached, or failed.</summary>
    public const string ProviderUnavailable = "provider_unavailable";

    /// <summary>The model kept calling tools past the limit for one turn.</summary>
    public const string TooManySteps = "too_many_steps";

    /// <summary>An approval, a hook's value or a function response answers nothing that is waiting, or does not fit.</summary>
    public const string InvalidAnswer = "invalid_answer";

    /// <summary>A tool failed, and the message is for the model.</summary>
    public const string ToolFailed = "tool_failed";

    /// <summary>A checkpoint is damaged, or from a later version.</summary>
    public const string InvalidCheckpoint = "invalid_checkpoint";

    /// <summary>The session has lasted as long as the server allows.</summary>
    public const string SessionExpired = "session_expired";

    /// <summary>Nothing was sent either way for too long.</summary>
    public const string SessionIdle = "session_idle";

    /// <summary>The database is full or cannot be reached, so the turn was not stored.</summary>
    public const string StorageFailed = "storage_failed";

    /// <summary>The thread was deleted, or a later session or request has taken it over.</summary>
    public const string ThreadTaken = "thread_taken";

    /// <summary>The thread holds as many messages as it may.</summary>
    public const string ThreadFull = "thread_full";

    /// <summary>A turn holds more than the agent accepts.</summary>
    public const string TurnTooLarge = "turn_too_large";

    /// <summary>A speech engine is missing or failed. Text still works.</summary>
    public const string SpeechUnavailable = "speech_unavailable";
}
