using System.Globalization;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Expressions;
using Granary.Engine.Planning;
using Granary.Engine.Plans;
using Granary.Engine.Queries;
using Granary.Sql;

namespace Granary.Engine.Explaining;

/// <summary>Describes each step of a plan, with its estimates and, given a profile, what was measured.</summary>
internal sealed class PlanDescriber(QueryPlan plan, ExplainOptions options, Profile? profile, RunContext context)
{
    private readonly Dictionary<DescribedStep, (double Start, double Total)> _costs = [];
    private PlanNames _names = null!;

    public DescribedStep Describe(PlanNode root)
    {
        _names = new PlanNames(root, plan.Columns, context.Format);
        return Describe(root, null);
    }

    private static string Invariant(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private DescribedStep Describe(PlanNode step, Remote? within)
    {
        StackGuard.Check();
        var inputs = step switch
        {
            Remote remote => [Describe(remote.Plan, remote)],
            Modify or ProjectSet when ((UnaryNode)step).Input is ValuesScan { Columns: [] } => [],
            _ => Array.ConvertAll(step.Inputs(), input => Describe(input, within)),
        };
        var subplans = PlanNames.SubplansOf(step).DistinctBy(subplan => subplan.Probe).Select(subplan =>
        {
            var described = Describe(subplan, null);
            described.Heading = _names.NameOf(subplan);
            return described;
        }).ToArray();

        // As in PostgreSQL, computing the output is part of the step that gives the rows.
        var shown = step is Project ? inputs[0] : Title(step, within);
        if (step is not Project)
        {
            _costs[shown] = Costs.Of(step, plan.Estimator, Array.ConvertAll(inputs, input => _costs[input]));
            shown.Inputs.AddRange(step is Join { IsLookup: true } ? inputs.Reverse() : inputs);
            AddFigures(shown, step);
        }

        shown.Inputs.AddRange(subplans);
        shown.Lines.RemoveAll(line => line.StartsWith("Output: ", StringComparison.Ordinal));
        shown.Properties.RemoveAll(property => property.Name == "Output");
        shown.Show("Output", options.Verbose ? _names.PrintAll(step.Output()) : null);
        return step switch
        {
            Remote { Workers: > 1 } remote => Above(shown, step, new DescribedStep("Gather").Show("Workers Planned", remote.Workers)
                .Show(
                    "Workers Launched",
                    profile?[remote.Plan, Measure.Loops] / Math.Max(1, profile?[remote, Measure.Loops] ?? 0) / remote.Shards.Length)),
            TableScan { Leaves.Length: > 1 } scan when within is { Workers: > 1 }
                || (within!.Shards.Length > 1 && scan.Leaves.All(leaf => leaf.Table.Distribution.Shards.Length == 1)) =>
                Above(shown, step, new DescribedStep("Parallel Append")),
            _ => shown,
        };
    }

    private DescribedStep Above(DescribedStep below, PlanNode step, DescribedStep above)
    {
        _costs[above] = _costs[below];
        above.Inputs.Add(below);
        AddFigures(above, step);
        return above;
    }

    private DescribedStep Title(PlanNode step, Remote? within) => step switch
    {
        TableScan scan => DescribeScan(scan, within!),
        SystemScan scan => new DescribedStep("System Scan", $"System Scan on {scan.Relation.Name}"),
        ValuesScan values => new DescribedStep(values.Tuples.Length == 1 ? "Result" : "Values Scan"),
        BufferScan scan => new DescribedStep("CTE Scan", $"CTE Scan on {Identifiers.Quote(scan.Name)}"),
        Filter filter => new DescribedStep("Filter").Show("Filter", _names.Print(filter.Condition)),
        ProjectSet project => new DescribedStep("Function Scan")
            .Show("Function Call", _names.PrintAll(project.Calls.Select(call => call.Call))),
        Sort sort => DescribeSort(sort),
        FirstPerKey first => new DescribedStep("Unique").Show("Key", _names.PrintAll(first.Keys)),
        Aggregate aggregate => new DescribedStep(aggregate.Phase switch
        {
            AggregatePhase.Partial => "Partial Aggregate",
            AggregatePhase.Final => "Finalize Aggregate",
            _ => "Aggregate",
        }).Show("Group Key", _names.PrintAll(aggregate.Keys.Select(key => key.Value)))
            .Show("Strategy", aggregate.IsStreaming ? "Streaming" : null),
        Window window => new DescribedStep("WindowAgg").Show("Partition Key", _names.PrintAll(window.PartitionBy))
            .Show("Sort Key", _names.PrintAll(window.OrderBy)),
        Join join => DescribeJoin(join),
        SetDifference set => new DescribedStep((set.IsIntersect ? "Intersect" : "Except") + (set.All ? " All" : "")),
        CommonRows common => new DescribedStep("CTE", $"CTE {Identifiers.Quote(common.Name)}"),
        Recursion => new DescribedStep("Recursive Union"),
        Motion motion => new DescribedStep(motion.Slots is null ? "Broadcast Motion" : "Redistribute Motion")
            .Show("From Shard", string.Join(',', motion.Sources)).Show("Hash Key", _names.PrintAll(motion.Key)),
        Remote remote => DescribeRemote(remote),
        Modify modify when (modify.IsMerge ? "Merge" : modify.Actions[0].Kind.ToString()) is var verb =>
            new DescribedStep("ModifyTable", $"{verb} on {Identifiers.Quote(modify.Table.Name)}")
                .Show("", ("Operation", verb), ("Relation Name", modify.Table.Name))
                .Show("Conflict Resolution", modify.OnConflict is null ? null : modify.OnConflict.Update is null ? "NOTHING" : "UPDATE"),
        _ => new DescribedStep(step.GetType().Name),
    };

    private DescribedStep DescribeRemote(Remote remote)
    {
        var shards = string.Join(',', remote.Shards);
        if (remote.Route is { } route)
        {
            var isKnown = Array.TrueForAll(route.Key, value => value is Constant or Parameter);
            var key = isKnown ? Evaluator.Now(Evaluator.EvaluateAllAsync(Evaluator.CompileAll(route.Key, []), Frame.Unit, context)) : null;
            shards = key is null
                ? $"one of {shards}"
                : $"{route.Slots.ShardOf(ShardHash.Of(key, Array.ConvertAll(route.Key, value => value.Type), 1)[0])}";
        }

        var sql = new FragmentSql(_names, context.Session.Transaction.Catalog).Print(remote.Plan);
        return new DescribedStep("RemotePlan", remote.Workers > 1 ? "Parallel RemotePlan" : null)
            .Show($"Shard: {shards}  Remote SQL: {sql}", ("Shard", shards), ("Remote SQL", sql))
            .Show("Merge Key", _names.PrintAll(remote.Order))
            .Show("Parameters", _names.PrintAll(remote.Arguments).Select((argument, i) => $"${i + 1} = {argument}").ToArray());
    }

    private DescribedStep DescribeSort(Sort sort)
    {
        var shown = new DescribedStep(sort.Top is null ? "Sort" : "Top-N Sort").Show("Sort Key", _names.PrintAll(sort.Keys));
        return profile?[sort, Measure.SpilledBytes] / 1024 is > 0 and var disk
            ? shown.Show($"Sort Method: external merge  Disk: {disk}kB", ("Sort Method", "external merge"), ("Sort Space Used", disk))
            : shown;
    }

    private DescribedStep DescribeJoin(Join join)
    {
        var (keys, residual) = join.IsLateral ? ([], join.Condition) : join.SplitCondition();
        var method = keys.Length == 0 || join.IsLookup ? "Nested Loop" : join.Method.ToString();
        var kind = join.Kind.ToString().Replace("Right", "Right ", StringComparison.Ordinal).TrimEnd();
        var title = join.Kind != JoinKind.Inner ? $"{method} {kind} Join" : method == "Nested Loop" ? method : $"{method} Join";
        var shown = new DescribedStep(method == "Nested Loop" ? method : $"{method} Join", title).Show("", ("Join Type", kind))
            .Show(join.IsLookup ? "Lookup Cond" : $"{method} Cond", _names.Print(Conditions.All(keys)))
            .Show("Join Filter", _names.Print(residual));
        if (method == "Hash" && profile?[join, Measure.Loops] is > 0 and var loops)
        {
            var tables = Math.Max(profile[join, Measure.Batches], loops);
            var (buckets, memory) = (profile[join, Measure.Buckets] / tables, (profile[join, Measure.MemoryBytes] / tables / 1024) + 1);
            shown.Show($"Buckets: {buckets}  Batches: {tables / loops}  Memory Usage: {memory}kB", ("Hash Buckets", buckets),
                ("Hash Batches", tables / loops), ("Peak Memory Usage", memory));
        }

        return shown;
    }

    private DescribedStep DescribeScan(TableScan scan, Remote within)
    {
        var access = scan.Leaves[0].Access;
        var index = access?.Index ?? scan.Leaves[0].Sparse;
        var method = access switch
        {
            null => index is null ? "Table scan" : "Index range scan",
            { Conditions: [] } => "Index scan",
            _ => access.Equalities == access.Conditions.Length ? "Index lookup" : "Index range scan",
        };
        var schema = options.Verbose
            ? Identifiers.Quote(context.Session.Transaction.Catalog.Get<Catalogs.SchemaDef>(scan.Table.SchemaOid).Name) + "."
            : "";
        var title = $"{method} on {schema}{Identifiers.Quote(scan.Table.Name)}"
            + (index is null ? "" : $" using {Identifiers.Quote(index.Name)}")
            + (access?.Backward == true ? " backward" : "");
        var isPoint = access?.FindsOneRow == true && scan.Leaves.Length == 1;
        var shown = new DescribedStep(method, isPoint ? $"Rows fetched before execution: {title}" : title)
            .Show("", [("Relation Name", scan.Table.Name), ("Alias", scan.Alias),
                .. index is null ? ((string, object)[])[] : [("Index Name", index.Name)]]);
        var indexed = access?.Conditions.SelectMany(conditions => conditions).ToArray() ?? [];
        shown.Show("Index Cond", _names.Print(Conditions.All(indexed)))
            .Show("Filter", _names.Print(Conditions.All(scan.Filter.Conjuncts().Where(term => !indexed.Any(term.SameAs)))));
        shown.Show("Stored Order", _names.PrintAll(scan.OrderKeys()))
            .Show("Series Ends", scan.Series switch { null => null, { First: false } => "last", { Last: false } => "first", _ => "both" })
            .Show("Parallel Mode", scan.ByBuckets ? "buckets" : null);
        long Sum(Measure measure) => profile?[scan, measure] ?? 0;
        shown.Show("Rows Removed by Filter", Sum(Measure.RowsRemoved) > 0 ? Sum(Measure.RowsRemoved) / Sum(Measure.Loops) : null);
        if (scan.Table.Partitioning is not null)
        {
            var isEverywhere = scan.Leaves.All(leaf => leaf.Table.Distribution.Shards.Length > 1);
            var read = Sum(Measure.Loops) == 0
                ? scan.Leaves.Length
                : Sum(Measure.Leaves) * within.Workers * (isEverywhere ? 1 : within.Shards.Length) / Sum(Measure.Loops);
            shown.Show($"Partitions: {read} of {scan.AllLeaves}", ("Partitions Read", read), ("Partitions", scan.AllLeaves));
        }

        (bool Shown, string Line, (string, object)[] Properties)[] measured =
        [
            (Sum(Measure.Ranges) > 0, $"Ranges: {Sum(Measure.RangesRead)} of {Sum(Measure.Ranges)}",
                [("Ranges Read", Sum(Measure.RangesRead)), ("Ranges", Sum(Measure.Ranges))]),
            (Sum(Measure.RangesSummarized) > 0, $"Summarized: {Sum(Measure.RangesSummarized)} ranges",
                [("Ranges Summarized", Sum(Measure.RangesSummarized))]),
            (profile is not null && scan.Leaves.Any(leaf => leaf.Table.Tiering is not null),
                $"Cold: requests={Sum(Measure.ColdRequests)} bytes={Sum(Measure.ColdBytes)}",
                [("Cold Requests", Sum(Measure.ColdRequests)), ("Cold Bytes", Sum(Measure.ColdBytes))]),
            (profile is not null && options.Buffers, $"Buffers: shared hit={Sum(Measure.PagesHit)} read={Sum(Measure.PagesRead)}",
                [("Shared Hit Blocks", Sum(Measure.PagesHit)), ("Shared Read Blocks", Sum(Measure.PagesRead))]),
        ];
        Array.ForEach(Array.FindAll(measured, each => each.Shown), each => shown.Show(each.Line, each.Properties));
        return shown;
    }

    private void AddFigures(DescribedStep shown, PlanNode step)
    {
        if (options.Costs)
        {
            var (start, total, rows) = (Math.Round(_costs[shown].Start, 2), Math.Round(_costs[shown].Total, 2), Math.Round(step.Rows));
            var width = step.Output().Sum(plan.Estimator.WidthOf);
            shown.Title += Invariant($"  (cost={start:F2}..{total:F2} rows={rows:F0} width={width})");
            shown.Show("", ("Startup Cost", start), ("Total Cost", total), ("Plan Rows", rows), ("Plan Width", width));
        }

        if (profile?[step, Measure.Loops] is { } loops)
        {
            double Mean(Measure measure) => (double)profile[step, measure] / Math.Max(loops, 1);
            var (first, last, rows) = (Math.Round(Mean(Measure.FirstRowMicroseconds)) / 1000, Math.Round(Mean(Measure.Microseconds)) / 1000,
                Math.Round(Mean(Measure.Rows)));
            var time = options.Timing ? Invariant($"time={first:F3}..{last:F3} ") : "";
            shown.Title += loops == 0 ? " (never executed)" : Invariant($" (actual {time}rows={rows:F0} loops={loops})");
            shown.Show("", options.Timing ? [("Actual Startup Time", first), ("Actual Total Time", last)] : [])
                .Show("", ("Actual Rows", rows), ("Actual Loops", loops));
        }
    }
}
