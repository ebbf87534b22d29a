namespace Granary.Engine.Copying;

/// <summary>A file of the server's, as the other end of COPY.</summary>
internal sealed class CopyFile(FileStream stream) : ICopySource, ICopyTarget, IDisposable
{
    private const int WriteSize = 64 << 10;

    private readonly ByteWriter _unwritten = new();

    public long Length => stream.CanSeek ? stream.Length : 0;

    public static CopyFile OpenToRead(string path) => Open(path, FileMode.Open, FileAccess.Read, "reading");

    public static CopyFile OpenToWrite(string path) => Path.IsPathRooted(path)
        ? Open(path, FileMode.Create, FileAccess.Write, "writing")
        : throw new SqlException(SqlState.InvalidName, "relative path not allowed for COPY to file");

    public async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        try
        {
            return await stream.ReadAsync(buffer, cancellation);
        }
        catch (IOException fault)
        {
            throw new SqlException(SqlState.IoError, $"could not read from COPY file: {fault.Message}", fault);
        }
    }

    public ValueTask WriteAsync(ReadOnlyMemory<byte> row, CancellationToken cancellation)
    {
        _unwritten.Write(row.Span);
        return _unwritten.Length < WriteSize ? default : CompleteAsync(cancellation);
    }

    public async ValueTask CompleteAsync(CancellationToken cancellation)
    {
        try
        {
            await stream.WriteAsync(_unwritten.Memory, cancellation);
            _unwritten.Length = 0;
        }
        catch (IOException fault)
        {
            throw new SqlException(SqlState.IoError, $"could not write to COPY file: {fault.Message}", fault);
        }
    }

    public void Dispose() => stream.Dispose();

    private static CopyFile Open(string path, FileMode mode, FileAccess access, string purpose)
    {
        try
        {
            return Directory.Exists(path)
                ? throw new SqlException(SqlState.WrongObjectType, $"\"{path}\" is a directory")
                : new CopyFile(new FileStream(path, mode, access, FileShare.ReadWrite, bufferSize: 0));
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var (state, reason) = fault switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException =>
                    (SqlState.UndefinedFile, "No such file or directory"),
                UnauthorizedAccessException => (SqlState.InsufficientPrivilege, "Permission denied"),
                _ => (SqlState.IoError, fault.Message),
            };
            throw new SqlException(state, $"could not open file \"{path}\" for {purpose}: {reason}", fault)
            {
                Hint = "COPY uses the server's files. For the client's, use a facility such as psql's \\copy.",
            };
        }
    }
}
