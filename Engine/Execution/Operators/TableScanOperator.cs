using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class TableScanOperator : Operator
{
    private readonly TableScan _scan;
    private readonly Evaluator? _filter;
    private readonly ColumnRanges _ranges;
    private readonly (ScanLeaf Leaf, int[] Ordinals, IndexRanges? Index)[] _leaves;

    public TableScanOperator(TableScan scan)
        : base(scan)
    {
        var layout = Evaluator.LayoutOf(scan.Columns.Select(column => column.Column));
        (_scan, _filter) = (scan, Evaluator.CompileOptional(scan.Filter, layout));

        // An index read of a table that is not partitioned has nothing left to skip.
        var skips = scan.Leaves is not [{ Access: not null, Fences: [] }];
        _ranges = new ColumnRanges(scan, _ => skips);
        _leaves = Array.ConvertAll(scan.Leaves, leaf => (
            leaf,
            (int[])[.. scan.Columns.Where(column => column.Ordinal > ScanColumn.TableOid).Select(column => leaf.OrdinalOf(column.Ordinal))],
            leaf.Access is null ? null : new IndexRanges(leaf.Access, [.. layout])));
    }

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var (shard, counters) = (context.Shard.Shard, _scan.Probe == 0 ? null : new ScanCounters());
        var blocks = _scan.IsShared && context.Variable(SharedScan.Variable) is SharedScan shared
            ? shared.Read(Blocks(context))
            : Blocks(context);
        ScanCounters.Current = counters;
        await foreach (var (index, block) in blocks)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var leaf = _leaves[index].Leaf;
            var rows = new Frame(_scan.Columns.Length, block.Count, position => _scan.Columns[position].Ordinal switch
            {
                ScanColumn.TableOid => Column.Repeat(Physical.Int64, (long)leaf.Table.Oid, block.Count),
                ScanColumn.Segment => Column.Repeat(Physical.Int32, shard - 1, block.Count),
                var ordinal => block.Read(leaf.OrdinalOf(ordinal)),
            });
            var visible = block.Visible is null ? rows : rows.Subset(block.Visible);
            rows = _filter is null || visible.Count == 0 ? visible : await _filter.FilterAsync(visible, context);
            Profile.Add(context, _scan, Measure.RowsRemoved, visible.Count - rows.Count);
            if (rows.Count > 0)
            {
                var batch = rows.ToBatch(Layout.Length);
                Report(counters, context);
                yield return batch;
                ScanCounters.Current = counters;
            }
        }

        Report(counters, context);
    }

    private void Report(ScanCounters? counters, RunContext context)
    {
        foreach (var count in counters is null ? [] : Enum.GetValues<ScanCount>())
        {
            Profile.Add(context, _scan, Measure.Leaves + (int)count, counters!.Take(count));
        }
    }

    private async IAsyncEnumerable<(int Leaf, RowBlock Block)> Blocks(RunContext context)
    {
        var (shard, ranges) = (context.Shard, await _ranges.EvaluateAsync(context));
        for (var i = 0; i < _leaves.Length; i++)
        {
            var (leaf, ordinals, index) = _leaves[i];
            if (leaf.Table.Distribution.Shards.Contains(shard.Shard) && ColumnRanges.MayHoldRows(leaf, ranges))
            {
                var limits = new ScanLimits(
                    ordinals, ColumnRanges.Bounds(leaf, ranges), index is null ? null : await index.EvaluateAsync(context));
                ScanCounters.Current?.Add(ScanCount.Leaves, 1);
                await foreach (var block in shard.Scan(leaf.Table, limits, context.Cancellation))
                {
                    yield return (i, block);
                }
            }
        }
    }
}
