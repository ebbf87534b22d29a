using Microsoft.Win32.SafeHandles;

namespace Granary.Engine.Execution.Spilling;

public readonly record struct SpilledBatch(long Offset, int Length);

/// <summary>Batches in a temporary file. One flow of control writes, and any number read.</summary>
public sealed class SpillFile(QueryMemory memory) : IDisposable
{
    private const int NoSpaceLeft = 28;

    private readonly ByteWriter _bytes = new();
    private SafeFileHandle? _file;

    public long Length { get; private set; }

    public SpilledBatch Write(Batch batch)
    {
        _bytes.Length = 0;
        BatchCodec.Write(_bytes, batch);
        try
        {
            RandomAccess.Write(_file ??= Open(), _bytes.Written, Length);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new SqlException(
                error.HResult == NoSpaceLeft
                    ? SqlState.DiskFull : SqlState.IoError, $"could not write to a temporary file: {error.Message}", error);
        }

        Length += _bytes.Length;
        return new SpilledBatch(Length - _bytes.Length, _bytes.Length);
    }

    public Batch Read(SpilledBatch spilled)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(spilled.Length);
        var reader = new ByteReader(new Bytes(bytes));
        return RandomAccess.Read(_file!, bytes, spilled.Offset) == bytes.Length
            ? BatchCodec.Read(ref reader)
            : throw new SqlException(SqlState.IoError, "could not read from a temporary file");
    }

    /// <summary>A long read lets other work have the thread now and then.</summary>
    internal async IAsyncEnumerable<Batch> ReadAsync(IEnumerable<SpilledBatch> batches, RunContext context)
    {
        foreach (var (index, spilled) in batches.Index())
        {
            context.Cancellation.ThrowIfCancellationRequested();
            if (index % 32 == 31)
            {
                memory.Trim();
                await Task.Yield();
            }

            yield return Read(spilled);
        }
    }

    public void Dispose() => _file?.Dispose();

    private SafeFileHandle Open()
    {
        var path = Path.Combine(Directory.CreateDirectory(memory.Folder).FullName, Path.GetRandomFileName());
        var file = File.OpenHandle(path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(path);
        return file;
    }
}
