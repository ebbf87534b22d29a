using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class TableScanOperator : Operator
{
    /// <summary>The leaves whose cold runs begin to be fetched while an earlier one is read.</summary>
    private const int LeavesAhead = 4;

    private readonly TableScan _scan;
    private readonly Evaluator? _filter;

    /// <summary>What is left of the filter for rows that are known to be within the bounds.</summary>
    private readonly Evaluator? _unbounded;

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
        _unbounded = !skips ? _filter : Evaluator.CompileOptional(
            Conditions.All(scan.Filter.Conjuncts().Where(term => ColumnRanges.BoundedBy(scan, term) is null)), layout);
        _leaves = Array.ConvertAll(scan.Leaves, leaf => (
            leaf,
            (int[])[.. scan.Columns.Where(column => column.Ordinal > ScanColumn.TableOid).Select(column => leaf.OrdinalOf(column.Ordinal))],
            leaf.Access is null ? null : new IndexRanges(leaf.Access, [.. layout])));
    }

    public override IAsyncEnumerable<Batch> Run(RunContext context)
    {
        if (_scan.Order is not { } order || _leaves.Length == 1)
        {
            return ReadAsync(0, _leaves.Length, context);
        }

        return SortedMerge.Of(
            [.. _leaves.Select((_, leaf) => ReadAsync(leaf, leaf + 1, context.With(null)).Select(RowBlock.Of))],
            block => new KeyRows(
                order.Positions.Select(position => _scan.Columns[position].Column.Type.ToComparable(block.Read(position))), block.Count,
                order.Read.Backward))
            .Select(block => new Frame(Layout.Length, block.Count, block.Read).ToBatch());
    }

    private async IAsyncEnumerable<Batch> ReadAsync(int firstLeaf, int endLeaf, RunContext context)
    {
        var (shard, counters) = (context.Shard.Shard, _scan.Probe == 0 ? null : new ScanCounters());
        var ranges = await _ranges.EvaluateAsync(context);

        // A comparison that every value of its type passes makes no bound, and yet refuses NULL.
        var areExact = Array.TrueForAll(ranges, limited => limited.Range.IsLimited);
        var blocks = Blocks(firstLeaf, endLeaf, ranges, areExact, context);
        blocks = _scan.IsShared && context.Variable(SharedScan.Variable) is SharedScan shared ? shared.Read(blocks) : blocks;
        var top = context.Variable(TopBound.Variable) is TopBound given && ReferenceEquals(given.Scan, _scan) ? given : null;
        (int Leaf, object? Worst, ColumnBound[] Bounds) limits = (-1, null, []);
        ScanCounters.Current = counters;
        await foreach (var (index, block) in blocks)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var leaf = _leaves[index].Leaf;
            if (block is SummaryBlock summaries)
            {
                ((Queue<RangeTotals>)context.Variable(RangeTotals.Variable)!).Enqueue(new RangeTotals(leaf, summaries));
                continue;
            }

            if (top?.For(block, leaf) is var worst && (index != limits.Leaf || !ReferenceEquals(worst, limits.Worst)))
            {
                var bounds = ranges.Length == 0 ? [] : _ranges.RowBounds(leaf, ranges);
                limits = (index, worst, worst is null ? bounds : [top!.BoundAt(worst, leaf), .. bounds]);
            }

            context.Scratch?.Reset();
            var scratch = block.IsTransient ? context.Scratch : null;
            Column Load(int position, int[]? some)
            {
                using var loan = Scratch.Lend(scratch);
                return _scan.Columns[position].Ordinal switch
                {
                    ScanColumn.TableOid => Column.Repeat(Physical.Int64, (long)leaf.Table.Oid, some?.Length ?? block.Count),
                    ScanColumn.Segment => Column.Repeat(Physical.Int32, shard - 1, some?.Length ?? block.Count),
                    var ordinal => some is null ? block.Read(leaf.OrdinalOf(ordinal)) : block.Take(leaf.OrdinalOf(ordinal), some),
                };
            }

            var rows = new Frame(_scan.Columns.Length, block.Count, position => Load(position, null), Load);
            var (chosen, filter) = areExact && limits.Bounds.Length > 0 && TrySelect(block, limits.Bounds, scratch, out var within)
                ? (within, _unbounded)
                : (block.Visible, _filter);
            rows = chosen is null ? rows : rows.Subset(chosen);
            rows = filter is null || rows.Count == 0 ? rows : await filter.FilterAsync(rows, context);
            Profile.Add(context, _scan, Measure.RowsRemoved, (block.Visible?.Length ?? block.Count) - rows.Count);
            if (rows.Count > 0)
            {
                var batch = rows.ToBatch(Layout.Length, context.Scratch);
                Report(counters, context);
                yield return batch;
                ScanCounters.Current = counters;
            }
        }

        Report(counters, context);
    }

    private static bool TrySelect(RowBlock block, ColumnBound[] bounds, Scratch? scratch, out int[]? rows)
    {
        using var loan = Scratch.Lend(scratch);
        return block.TrySelect(bounds, out rows);
    }

    private void Report(ScanCounters? counters, RunContext context)
    {
        foreach (var count in counters is null ? [] : Enum.GetValues<ScanCount>())
        {
            Profile.Add(context, _scan, Measure.Leaves + (int)count, counters!.Take(count));
        }
    }

    private async IAsyncEnumerable<(int Leaf, RowBlock Block)> Blocks(
        int firstLeaf, int endLeaf, (int Ordinal, ValueRange Range)[] ranges, bool areExact, RunContext context)
    {
        var shard = context.Shard;
        for (int i = firstLeaf, announced = 0, scanned = 0; i < endLeaf; i++)
        {
            if (!MayHoldRows(i))
            {
                continue;
            }

            // A scan that has come to its second leaf is likely to go on.
            for (announced = Math.Max(announced, i + 1); scanned > 0 && announced < Math.Min(endLeaf, i + 1 + LeavesAhead); announced++)
            {
                if (_leaves[announced] is ({ Table: { Tiering: not null } next }, _, null) && MayHoldRows(announced))
                {
                    shard.Announce(next, LimitsOf(announced, null), context.Cancellation);
                }
            }

            var limits = LimitsOf(i, _leaves[i] is (_, _, { } index) ? await index.EvaluateAsync(context) : null);
            ScanCounters.Current?.Add(ScanCount.Leaves, 1);
            scanned++;
            await foreach (var block in shard.Scan(_leaves[i].Leaf.Table, limits, context.Cancellation))
            {
                yield return (i, block);
            }
        }

        bool MayHoldRows(int at) =>
            _leaves[at].Leaf.Table.Distribution.Shards.Contains(shard.Shard) && ColumnRanges.MayHoldRows(_leaves[at].Leaf, ranges);

        ScanLimits LimitsOf(int at, IndexRead? index) => new(_leaves[at].Ordinals, ColumnRanges.Bounds(_leaves[at].Leaf, ranges), index)
        {
            Order = _scan.Order?.Read,
            Series = _scan.Series,
            Summaries = areExact ? _scan.Summaries?.Map(_leaves[at].Leaf.OrdinalOf) : null,
            Buckets = _scan.ByBuckets ? (BucketShare?)context.Variable(SharedScan.BucketsVariable) : null,
        };
    }
}
