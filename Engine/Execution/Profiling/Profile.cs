using System.Diagnostics;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Profiling;

/// <summary>What is counted for a step under EXPLAIN ANALYZE. Each is a sum over all the times and places that the step ran.</summary>
internal enum Measure
{
    Loops,
    Rows,
    FirstRowMicroseconds,
    Microseconds,
    RowsRemoved,
    MemoryBytes,
    Buckets,
    Batches,
    SpilledBytes,

    // From here on, as in ScanCount.
    Leaves,
    RangesRead,
    RangesSummarized,
    Ranges,
    PagesHit,
    PagesRead,
    ColdRequests,
    ColdBytes,
}

/// <summary>
/// One execution's measures, by the steps' probes. A fragment sends its own ahead of each batch, so none is lost to a LIMIT.
/// </summary>
internal sealed class Profile
{
    private static readonly object Owner = new();

    private readonly Dictionary<(int Probe, Measure Measure), long> _sums = [];

    public long this[PlanNode step, Measure measure] => _sums.GetValueOrDefault((step.Probe, measure));

    public static Profile Of(RunContext context) => context.StateOf<Profile>(Owner);

    /// <summary>Does nothing unless the step has a probe.</summary>
    public static void Add(RunContext context, PlanNode step, Measure measure, long amount)
    {
        if (step.Probe != 0)
        {
            Of(context).Add(step.Probe, measure, amount);
        }
    }

    /// <summary>Measures travel as a batch that is wider than the fragment's own.</summary>
    public async IAsyncEnumerable<Batch> SendWith(IAsyncEnumerable<Batch> rows, int width)
    {
        Batch Drain()
        {
            var sums = _sums.ToArray();
            _sums.Clear();
            Column[] columns =
            [
                new Column<int>([.. sums.Select(sum => sum.Key.Probe)]),
                new Column<int>([.. sums.Select(sum => (int)sum.Key.Measure)]),
                new Column<long>([.. sums.Select(sum => sum.Value)]),
            ];
            return new Batch([.. columns, .. Enumerable.Repeat(columns[0], width)], sums.Length);
        }

        await foreach (var batch in rows)
        {
            yield return Drain();
            yield return batch;
        }

        yield return Drain();
    }

    public async IAsyncEnumerable<Batch> ReceiveFrom(IAsyncEnumerable<Batch> batches, int width)
    {
        await foreach (var batch in batches)
        {
            for (var row = 0; batch.Columns.Length > width && row < batch.Count; row++)
            {
                Add(batch.Columns[0].As<int>().Values[row], (Measure)batch.Columns[1].As<int>().Values[row],
                    batch.Columns[2].As<long>().Values[row]);
            }

            if (batch.Columns.Length == width)
            {
                yield return batch;
            }
        }
    }

    private void Add(int probe, Measure measure, long amount) =>
        _sums[(probe, measure)] = _sums.GetValueOrDefault((probe, measure)) + amount;
}

/// <summary>Counts and times another operator. The time includes that of its inputs, and not that of its consumer.</summary>
internal sealed class ProbedOperator(PlanNode step, Operator inner) : Operator(step)
{
    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        Profile.Add(context, Step, Measure.Loops, 1);
        await using var rows = inner.Run(context).GetAsyncEnumerator();
        for (var isFirst = true; ; isFirst = false)
        {
            var start = Stopwatch.GetTimestamp();
            var hasMore = await rows.MoveNextAsync();
            var spent = (long)Stopwatch.GetElapsedTime(start).TotalMicroseconds;
            Profile.Add(context, Step, Measure.Microseconds, spent);
            Profile.Add(context, Step, Measure.FirstRowMicroseconds, isFirst ? spent : 0);
            if (!hasMore)
            {
                yield break;
            }

            Profile.Add(context, Step, Measure.Rows, rows.Current.Count);
            yield return rows.Current;
        }
    }
}
