namespace Granary.Types;

/// <summary>One range of one column in a run.</summary>
/// <param name="Offset">Where its share of the run's bytes starts.</param>
/// <param name="Summary">Its least and greatest value and its number of NULLs, if the run keeps just those.</param>
/// <param name="ReadAsync">Decodes it, until the next range is asked for.</param>
public sealed record StoredRange(
    long RunId, int Ordinal, long Offset, long Length, int Rows, (object? Min, object? Max, int Nulls)? Summary,
    Func<ValueTask<Column>> ReadAsync);
