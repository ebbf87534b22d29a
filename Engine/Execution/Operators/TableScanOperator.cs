using Granary.Engine.Execution.Evaluation;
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
        var (shard, ranges) = (context.Shard, await _ranges.EvaluateAsync(context));
        foreach (var (leaf, ordinals, index) in _leaves)
        {
            if (!leaf.Table.Distribution.Shards.Contains(shard.Shard) || !ColumnRanges.MayHoldRows(leaf, ranges))
            {
                continue;
            }

            var limits = new ScanLimits(ordinals, ColumnRanges.Bounds(leaf, ranges), index is null ? null : await index.EvaluateAsync(context));
            await foreach (var block in shard.Scan(leaf.Table, limits, context.Cancellation))
            {
                context.Cancellation.ThrowIfCancellationRequested();
                var rows = new Frame(_scan.Columns.Length, block.Count, position => _scan.Columns[position].Ordinal switch
                {
                    ScanColumn.TableOid => Column.Repeat(Physical.Int64, (long)leaf.Table.Oid, block.Count),
                    ScanColumn.Segment => Column.Repeat(Physical.Int32, shard.Shard - 1, block.Count),
                    var ordinal => block.Read(leaf.OrdinalOf(ordinal)),
                });
                rows = block.Visible is { } visible ? rows.Subset(visible) : rows;
                rows = _filter is null || rows.Count == 0 ? rows : await _filter.FilterAsync(rows, context);
                if (rows.Count > 0)
                {
                    yield return rows.ToBatch(Layout.Length);
                }
            }
        }
    }
}
