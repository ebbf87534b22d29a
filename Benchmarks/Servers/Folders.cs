namespace Granary.Benchmarks.Servers;

internal static class Folders
{
    /// <summary>A file that is deleted while the folder is listed counts as empty.</summary>
    public static long Bytes(this DirectoryInfo folder) =>
        folder.EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Exists ? file.Length : 0);
}
