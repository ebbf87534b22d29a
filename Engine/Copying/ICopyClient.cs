namespace Granary.Engine.Copying;

/// <summary>A client that can be the STDIN and STDOUT of COPY.</summary>
public interface ICopyClient
{
    ValueTask<ICopySource> BeginCopyInAsync(bool isBinary, int columnCount);

    ICopyTarget BeginCopyOut(bool isBinary, int columnCount);
}

public interface ICopySource
{
    /// <summary>The number of bytes in all, or zero if that is not known.</summary>
    long Length => 0;

    /// <summary>Reads some bytes, and returns how many; zero at the end.</summary>
    ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation);
}

public interface ICopyTarget
{
    /// <summary>Takes one whole row. The memory is the caller's again afterwards.</summary>
    ValueTask WriteAsync(ReadOnlyMemory<byte> row, CancellationToken cancellation);

    ValueTask CompleteAsync(CancellationToken cancellation);
}
