namespace LiveServer.Tests.Support;

/// <summary>The checkout that the tests were built in.</summary>
internal static class Repository
{
    public static string Root { get; } = Find(new(AppContext.BaseDirectory));

    public static string PathOf(string relative) => Path.Join(Root, relative);

    private static string Find(DirectoryInfo folder) =>
        File.Exists(Path.Join(folder.FullName, "LiveServer.sln")) ? folder.FullName : Find(folder.Parent!);
}
