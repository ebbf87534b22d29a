namespace Granary.Engine.Copying.Files;

/// <summary>A scratch file for Parquet, which has its table of contents at the end.</summary>
internal static class Spool
{
    public static async ValueTask UseAsync(Func<FileStream, Task> work)
    {
        try
        {
            var path = Path.GetTempFileName();
            await using var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);

            // Without a name, it cannot outlive a crash.
            File.Delete(path);
            await work(file);
        }
        catch (Exception fault) when (fault is (IOException and not EndOfStreamException) or UnauthorizedAccessException)
        {
            throw new SqlException(SqlState.IoError, $"could not use a temporary file: {fault.Message}", fault);
        }
    }
}
