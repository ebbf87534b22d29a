namespace Granary.Silo.Embedded;

/// <summary>Keeps a second server out of a data folder. The system frees it when the process ends, however it ends.</summary>
public static class FolderLock
{
    /// <summary>Makes the folder if need be, and holds it until the result is disposed of; null if another server holds it.</summary>
    public static IDisposable? TryAcquire(string folder)
    {
        Directory.CreateDirectory(folder);
        var path = Path.Combine(folder, "granary.lock");
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
    }
}
