using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace LiveServer.Speech.PocketSphinx;

/// <summary>PocketSphinx's own search, over an n-gram model. Each has a copy of the models.</summary>
internal sealed unsafe class SphinxDecoder() : SafeHandleZeroOrMinusOneIsInvalid(ownsHandle: true), IWordSearch
{
    public string Words => Marshal.PtrToStringUTF8(SphinxNative.Hypothesis(this, out _)) ?? "";

    /// <summary>Loads a decoder with these settings, and with these flags naming files of this content.</summary>
    public static SphinxDecoder Load(IEnumerable<string> settings, IReadOnlyDictionary<string, string> files)
    {
        // PocketSphinx reads its models only from files. They last no longer than the loading, so a crash leaves none behind.
        var folder = Directory.CreateTempSubdirectory("liveserver-");
        try
        {
            List<string> arguments = [.. settings];
            foreach (var (flag, content) in files)
            {
                arguments.AddRange(flag, Path.Join(folder.FullName, flag[1..]));
                File.WriteAllText(arguments[^1], content);
            }

            return SphinxNative.Load(arguments, SphinxNative.Create);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    public void Start() => SphinxNative.Check(SphinxNative.StartUtterance(this));

    public void Accept(Cepstrum frame)
    {
        var row = (float*)&frame;
        SphinxNative.Check(SphinxNative.Search(this, &row, 1, noSearch: 0, wholeUtterance: 0));
    }

    public void CatchUp()
    {
    }

    public string End()
    {
        SphinxNative.Check(SphinxNative.EndUtterance(this));
        return Words;
    }

    protected override bool ReleaseHandle() => SphinxNative.Free(handle) >= 0;
}
