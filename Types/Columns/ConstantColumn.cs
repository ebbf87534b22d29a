namespace Granary.Types;

/// <summary>One value, repeated.</summary>
public sealed class ConstantColumn(Column one, int length) : Column(one.Physical, length)
{
    /// <summary>A flat column whose first row is the value.</summary>
    public Column One { get; } = one;

    public override bool MayHaveNulls => One.IsNull(0);

    public override bool IsNull(int row) => One.IsNull(0);

    public override object? GetValue(int row) => One.GetValue(0);

    public override Column Take(ReadOnlySpan<int> rows) => new ConstantColumn(One, rows.Length);

    public override Column Slice(int start, int count) => new ConstantColumn(One, count);

    public override Column Flatten() => One.Take(new int[Length]);

    public override void HashInto(Span<ulong> hashes)
    {
        Span<ulong> hash = [0];
        One.Slice(0, 1).HashInto(hash);
        for (var row = 0; row < Length; row++)
        {
            hashes[row] = Combine(hashes[row], hash[0]);
        }
    }

    public override long EstimateSize() => One.EstimateSize();

    internal override Column KeptFrom(Scratch scratch) => new ConstantColumn(One.KeptFrom(scratch), Length);
}
