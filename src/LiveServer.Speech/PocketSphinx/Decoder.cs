namespace LiveServer.Speech.PocketSphinx;

/// <summary>Turns the frames of one utterance at a time into words.</summary>
internal interface IWordSearch : IDisposable
{
    /// <summary>The best words so far.</summary>
    string Words { get; }

    /// <summary>Starts an utterance. The one before must have ended.</summary>
    void Start();

    /// <summary>Takes the next frame, less the speaker's mean.</summary>
    void Accept(Cepstrum frame);

    /// <summary>Searches any frames that were held back to make a batch.</summary>
    void CatchUp();

    /// <summary>Ends the utterance and returns its words.</summary>
    string End();
}

/// <summary>What one utterance needs. The two are apart so that frames can be normalised between them, and searched again.</summary>
internal sealed record Decoder(SphinxFrontEnd FrontEnd, IWordSearch Search) : IDisposable
{
    public void Dispose()
    {
        FrontEnd.Dispose();
        Search.Dispose();
    }
}
