using RapidOcrNet;

namespace LiveServer.Devices;

/// <summary>Loads the PaddleOCR models that are embedded in this assembly.</summary>
internal static class OcrModels
{
    public static RapidOcr Load()
    {
        // The library loads only from files.
        var folder = Directory.CreateTempSubdirectory("liveserver-ocr-");
        try
        {
            // An arena would keep the largest image's working memory for the life of the process.
            using var session = RapidOcr.GetDefaultSessionOptions(numThread: 1);
            (session.EnableCpuMemArena, session.EnableMemoryPattern) = (false, false);
            var ocr = new RapidOcr();
            ocr.InitModels(
                Extract(RapidOcr.DefaultDetModelPath, folder),
                Extract(RapidOcr.DefaultClsModelPath, folder),
                Extract(RapidOcr.DefaultRecModelPath, folder),
                Extract(RapidOcr.DefaultKeysFilePath, folder),
                session);
            return ocr;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static string Extract(string name, DirectoryInfo folder)
    {
        using var model = typeof(OcrModels).Assembly.GetManifestResourceStream($"ocr/{name}")!;
        using var file = File.Create(Path.Join(folder.FullName, name));
        model.CopyTo(file);
        return file.Name;
    }
}
