using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Sessions;
using Granary.Engine.Writing;

namespace Granary.Engine.Statistics;

/// <summary>Samples a table on its shards and stores what the sample shows.</summary>
public static class Analysis
{
    private const int SampleRows = 30_000;
    private const int MostValues = 100;

    /// <summary>Longer values are counted, and kept neither as common ones nor as bounds.</summary>
    private const int MostValueBytes = 1024;

    /// <summary>Whether a table has grown or shrunk by a fifth since it was sampled. A small one is planned well enough without.</summary>
    public static bool IsDue(TableStatistics? known, long rows) =>
        rows >= 1000 && (known is null || Math.Abs(rows - known.Rows) * 5 > known.Rows);

    public static async ValueTask<TableStatistics> RunAsync(ISession session, TableDef table)
    {
        var transaction = session.Transaction;
        TableDef[] leaves = [.. transaction.Catalog.LeavesOf(table)];
        var rows = await session.Database.EstimateRowsAsync(transaction.Catalog.RootOf(table), leaves);
        var input = new FragmentInput(await transaction.SnapshotAsync(), session.Format, []);
        var batches = new List<Batch>();
        foreach (var leaf in leaves)
        {
            var fragment = new SampleFragment(leaf, Math.Min(1, SampleRows / (rows + 1.0)));
            foreach (var shard in leaf.Distribution.DistinctShards())
            {
                batches.AddRange(await transaction.RunAsync(shard, fragment, input, session.Cancellation)
                    .Select(batch => WriteRules.Convert(batch, leaf, table)).ToListAsync(session.Cancellation));
            }
        }

        var sample = batches.Count == 0 ? null : Batch.Concat(batches);
        var statistics = new TableStatistics(rows, [.. table.Columns.Select((column, ordinal) =>
            sample is null || column is not { IsDropped: false, IsVirtual: false, Type.IsComparable: true }
                ? null
                : Summarize(column.Type, sample.Columns[ordinal], rows <= SampleRows ? sample.Count : Math.Max(rows, sample.Count),
                    session.Cancellation))]);
        await session.Database.WriteStatisticsAsync(table, statistics);
        return statistics;
    }

    private static ColumnStatistics Summarize(SqlType type, Column sample, long rows, CancellationToken cancellation)
    {
        var values = sample.Take(Selections.Where(sample.Length, row => !sample.IsNull(row)));
        var (count, nulls) = (values.Length, 1 - ((double)values.Length / sample.Length));
        if (count == 0)
        {
            return new ColumnStatistics(type, 1, 0, 0, [], [], []);
        }

        var comparable = type.ToComparable(values);
        var order = RowOrder.Of([comparable], [default], count, cancellation);
        var starts = RowFlags.Where(SortKeys.Changes([comparable.Take(order)], count), wanted: true);
        (int Start, int Count)[] groups =
            [.. starts.Select((start, i) => (start, (i + 1 < starts.Length ? starts[i + 1] : count) - start))];

        // The estimator of Haas and Stokes: the more values were seen only once, the more were not seen.
        var (once, present) = (groups.Count(group => group.Count == 1), rows * (1 - nulls));
        var distinct = Math.Clamp((double)count * groups.Length / (count - once + (once * (count / present))), groups.Length,
            Math.Max(present, groups.Length));
        object ValueAt(int position) =>
            values.GetValue(order[position]) is var value && value is Bytes bytes ? Bytes.Copy(bytes.Span) : value!;
        var kept = groups.Where(group => values.GetValue(order[group.Start]) is not Bytes { Length: > MostValueBytes }).ToArray();
        var mean = (double)count / groups.Length;
        var common = kept.Where(group => group.Count > 1 && (groups.Length <= MostValues || group.Count > mean + (4 * Math.Sqrt(mean))))
            .OrderByDescending(group => group.Count).Take(MostValues).ToArray();
        int[] others = [.. kept.Except(common).SelectMany(group => Enumerable.Range(group.Start, group.Count))];
        var bounds = Math.Min(MostValues + 1, kept.Length - common.Length);
        return new ColumnStatistics(
            type,
            nulls,
            type.Length > 0 ? type.Length : (int)Math.Max(1, (values.Flatten().EstimateSize() / count) - 15),
            distinct > rows / 10.0 ? -distinct / rows : Math.Round(distinct),
            [.. common.Select(group => ValueAt(group.Start))],
            [.. common.Select(group => (double)group.Count / sample.Length)],
            bounds < 2
                ? []
                : [.. Enumerable.Range(0, bounds).Select(i => ValueAt(others[(int)((long)i * (others.Length - 1) / (bounds - 1))]))]);
    }
}

/// <summary>Gives about a share of a leaf's rows on one shard. Of a large table it decodes only some blocks.</summary>
public sealed record SampleFragment(TableDef Leaf, double Share) : Fragment
{
    private const double LeastShareOfBlock = 1.0 / 256;

    public override bool IsPointRead => false;

    public override async IAsyncEnumerable<Batch> Run(
        IShardReader shard, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (random, rowShare) = (new Random(shard.Shard), Math.Max(Share, LeastShareOfBlock));
        await foreach (var block in shard.Scan(Leaf, new ScanLimits([.. Leaf.LiveOrdinals()], [], null), cancellation))
        {
            int[] rows = random.NextDouble() * rowShare > Share
                ? []
                : [.. (block.Visible ?? Enumerable.Range(0, block.Count)).Where(_ => random.NextDouble() < rowShare)];
            if (rows.Length > 0)
            {
                var columns = Leaf.Columns.Select((column, ordinal) =>
                    column.IsDropped ? Column.Repeat(column.Type.Physical, null, rows.Length) : block.Read(ordinal).Take(rows).Flatten());
                yield return new Batch([.. columns], rows.Length);
            }
        }
    }
}
