namespace Granary.Storage.Runs;

/// <summary>Reads a run's stored values, here or on another silo. It knows nothing of versions or of columns added later.</summary>
public interface IRunScanner
{
    /// <summary>Does all the I/O for some columns of some blocks, and starts it for those ahead. Both ascend.</summary>
    ValueTask<IBlockColumns> ReadAsync(RowSpan[] blocks, RowSpan[] ahead, int[] ordinals, CancellationToken cancellation);
}

public interface IBlockColumns
{
    /// <summary>One column of one block, by the block's position among those asked for, and the column's ordinal.</summary>
    Column Read(int block, int ordinal);
}
