namespace Granary.Tests.Support;

internal static class Repository
{
    /// <summary>The checkout in which the tests were built.</summary>
    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    private static string FindRoot(DirectoryInfo? folder) =>
        folder is null ? throw new DirectoryNotFoundException("The tests are not in a checkout.")
        : File.Exists(Path.Combine(folder.FullName, "Platform.sln")) ? folder.FullName
        : FindRoot(folder.Parent);
}
