using System.Diagnostics;
using Granary.Engine.Binding;
using Granary.Engine.Commands;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Plans;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Engine.Explaining;

internal sealed record ExplainOptions(bool Analyze, bool Verbose, bool Costs, bool Buffers, bool Timing, bool Summary, string Format)
{
    public static ExplainOptions From(IReadOnlyList<Option> options)
    {
        string[] known = ["analyze", "verbose", "costs", "buffers", "timing", "summary", "format", "settings", "wal"];
        if (options.FirstOrDefault(option => !known.Contains(option.Name)) is { } unknown)
        {
            throw new SqlException(SqlState.SyntaxError, $"unrecognized EXPLAIN option \"{unknown.Name}\"").At(unknown.Position);
        }

        bool Flag(string name, bool otherwise) =>
            options.LastOrDefault(option => option.Name == name) is { } given ? BooleanSetting.OfOption(name, given.Value) : otherwise;
        var analyze = Flag("analyze", false);
        var format = options.LastOrDefault(option => option.Name == "format")?.Value?.ToLowerInvariant() ?? "text";
        return Flag("settings", false) || Flag("wal", false) ? throw SqlException.NotSupported("EXPLAIN with SETTINGS or WAL")
            : format is not ("text" or "json" or "yaml" or "xml")
                ? throw new SqlException(SqlState.InvalidParameterValue, $"unrecognized value for EXPLAIN option \"format\": \"{format}\"")
            : !analyze && Flag("timing", false)
                ? throw new SqlException(SqlState.InvalidParameterValue, "EXPLAIN option TIMING requires ANALYZE")
            : new(analyze, Flag("verbose", false), Flag("costs", true), Flag("buffers", false), Flag("timing", analyze),
                Flag("summary", analyze), format);
    }
}

internal sealed class ExplainCommand : Command<Explain>
{
    protected override CommandTraits Traits(Explain statement) => new("EXPLAIN") { Writes = false, Body = statement.Body };

    protected override ValueTask<ResultColumn[]?> ColumnsAsync(Explain statement, ISession session) =>
        new(StatementResult.TextColumns("QUERY PLAN"));

    protected override async ValueTask<StatementResult> RunAsync(Explain statement, ISession session, ParameterValues parameters)
    {
        var (options, clock) = (ExplainOptions.From(statement.Options), Stopwatch.StartNew());
        var body = statement.Body is Query or Modification
            ? statement.Body
            : throw SqlException.NotSupported("EXPLAIN of this kind of statement");
        var plan = await QueryPlan.CreateAsync(body, () => new BindContext(session) { ParameterTypes = [.. parameters.Types] });
        var (probes, planning) = (0, clock.Elapsed);
        PlanNode Probed(PlanNode step)
        {
            step = step is Remote remote ? remote with { Plan = Probed(remote.Plan) } : step;
            return step.MapInputs(Probed).MapSubplans(Probed) with { Probe = ++probes };
        }

        var (root, context) = (Probed(plan.Plan), new RunContext(session, await session.Transaction.SnapshotAsync(), parameters.Values));
        clock.Restart();
        if (options.Analyze)
        {
            if (plan.Shape.Writes)
            {
                session.RequireWritable(plan.Shape.Command);
            }

            await Operator.Compile(root).Run(context).LongCountAsync(session.Cancellation);
            await context.FinishStatementAsync();
        }

        var execution = clock.Elapsed;
        var described = new PlanDescriber(plan, options, options.Analyze ? Profile.Of(context) : null, context).Describe(root);
        List<(string, object)> times = options.Summary ? [("Planning Time", Math.Round(planning.TotalMilliseconds, 3))] : [];
        times.AddRange(options is { Summary: true, Analyze: true } ? [("Execution Time", Math.Round(execution.TotalMilliseconds, 3))] : []);
        return StatementResult.OfText(
            "EXPLAIN", ["QUERY PLAN"], [.. PlanFormats.Lines(options.Format, described, times).Select(line => new[] { line })]);
    }
}
