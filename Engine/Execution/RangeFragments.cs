using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;

namespace Granary.Engine.Execution;

/// <summary>The number by which users name a run, which also says its shard.</summary>
internal static class Forks
{
    private const int Shards = 1024;

    public static int Of(long runId, int shard) => (int)(((runId * Shards) + ((shard - 1) % Shards)) & int.MaxValue);

    public static bool MayBeOn(int fork, int shard) => fork % Shards == (shard - 1) % Shards;
}

/// <summary>
/// Gives the rows of <c>desc_ranges</c> for a leaf. Each of its columns has the number at the same place in the other list.
/// </summary>
public sealed record RangeListFragment(TableDef Leaf, int[] Ordinals, int[] Numbers) : Fragment
{
    internal static readonly (string Name, SqlType Type)[] Columns =
    [
        ("segno", BuiltinTypes.Integer), ("attno", BuiltinTypes.Integer), ("forkname", BuiltinTypes.Text), ("forkno", BuiltinTypes.Integer),
        ("offno", BuiltinTypes.BigInt), ("nbytes", BuiltinTypes.BigInt), ("nrows", BuiltinTypes.Integer),
        ("nrowsnotnull", BuiltinTypes.Integer), ("mmin", BuiltinTypes.Text), ("mmax", BuiltinTypes.Text),
    ];

    public override bool IsPointRead => false;

    public override IAsyncEnumerable<Batch> Run(IShardReader shard, FragmentInput input, CancellationToken cancellation) =>
        shard.Ranges(Leaf, Ordinals, _ => true, cancellation)
            .Select((StoredRange range, CancellationToken _) => DescribeAsync(range, shard.Shard, input.Format))
            .Chunk(Batch.PreferredRows)
            .Select(rows => SystemViews.SystemValues.BatchOf(Columns, rows));

    private static (object? Min, object? Max, int Nulls) Summarize(Column values, SqlType? orderedAs)
    {
        var present = Evaluation.Selections.Where(values.Length, row => !values.IsNull(row));
        if (orderedAs is null || present.Length == 0)
        {
            return (null, null, values.Length - present.Length);
        }

        var keys = new KeyRows([orderedAs.ToComparable(values)], values.Length);
        var order = Comparer<int>.Create((a, b) => keys.Compare(a, keys, b));
        return (values.GetValue(present.Min(order)), values.GetValue(present.Max(order)), values.Length - present.Length);
    }

    private async ValueTask<object?[]> DescribeAsync(StoredRange range, int shard, FormatSettings format)
    {
        var (column, type) = (Leaf.Columns[range.Ordinal], Leaf.Columns[range.Ordinal].Type);
        var showsBounds = type.IsComparable && (column.IsMinMax || Leaf.Layout.SortKey.Contains(range.Ordinal));

        // The stored bounds of text may be cut short.
        var (min, max, nulls) = range.Summary is { } stored
            && (!showsBounds || type is { HasPhysicalOrder: true, Physical: not Physical.Bytes })
            ? stored
            : Summarize(await range.ReadAsync(), showsBounds ? type : null);
        string? Shown(object? value) => showsBounds && value is not null ? type.FormatValue(value, format) : null;
        return
        [
            shard - 1, Numbers[Array.IndexOf(Ordinals, range.Ordinal)], "data1", Forks.Of(range.RunId, shard), range.Offset, range.Length,
            range.Rows, range.Rows - nulls, Shown(min), Shown(max),
        ];
    }
}

/// <summary>
/// Gives a batch with the values of each of some ranges of a leaf's column: of one run or all, and from the range at an offset on.
/// With <paramref name="Length"/>, that range must have so many bytes.
/// </summary>
public sealed record RangeValuesFragment(TableDef Leaf, int Ordinal, int? Fork, long? Offset, long? Length, int Limit) : Fragment
{
    public override bool IsPointRead => false;

    public override async IAsyncEnumerable<Batch> Run(
        IShardReader shard, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var ranges = shard.Ranges(Leaf, [Ordinal], run => Fork is null || Forks.Of(run, shard.Shard) == Fork, cancellation)
            .SkipWhile(range => range.Offset != (Offset ?? range.Offset) || range.Length != (Length ?? range.Length));
        await foreach (var range in ranges.Take(Limit).WithCancellation(cancellation))
        {
            yield return new Batch([await range.ReadAsync()], range.Rows);
        }
    }
}
