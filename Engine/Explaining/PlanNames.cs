using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql;

namespace Granary.Engine.Explaining;

/// <summary>Prints a plan's expressions, with each column as what it is computed from, down to the columns of tables.</summary>
internal sealed class PlanNames
{
    /// <summary>A column that is used twice in each of many nested subqueries would otherwise grow without bound.</summary>
    private const int MostCharacters = 4000;

    private readonly Dictionary<int, Lazy<string>> _columns = [];
    private readonly List<PlanNode> _subplans = [];

    public PlanNames(PlanNode root, ColumnIds ids, FormatSettings format)
    {
        Printer = new ExprPrinter(
            column => _columns.GetValueOrDefault(column.Id)?.Value is { Length: < MostCharacters } known
                ? known
                : Identifiers.Quote(ids.NameOf(column)), format)
        {
            NameSubplan = subplan => NameOf(subplan.Plan),
        };
        var steps = AllSteps(root).ToArray();
        var qualifies = steps.OfType<TableScan>().DistinctBy(scan => scan.Alias).Count() > 1;
        foreach (var step in steps)
        {
            var named = step switch
            {
                TableScan scan => scan.Columns.Select(column =>
                    Named(column.Column, () => (qualifies ? Identifiers.Quote(scan.Alias) + "." : "")
                        + Identifiers.Quote(ids.NameOf(column.Column)))),
                Project project => Computed(project.Items),
                Aggregate aggregate => Computed(aggregate.Keys).Concat(aggregate.Calls.SelectMany(call =>
                    call.States.Select(state => Named(state, () => $"PARTIAL {Print(call)}"))
                        .Prepend(Named(call.Column, () => Print(call))))),
                Window window => window.Calls.Select(call =>
                    Named(call.Column, () => $"{call.Function.Name}({Printer.List(call.Arguments)}) OVER ({Over(window)})")),
                _ => [],
            };

            // Inputs come last, and know more: a final aggregate's call has lost what its partial one shows.
            foreach (var (id, name) in named)
            {
                _columns[id] = name;
            }
        }
    }

    public ExprPrinter Printer { get; }

    public static IEnumerable<PlanNode> SubplansOf(PlanNode step)
    {
        var plans = new List<PlanNode>();
        step.MapSubplans(plan =>
        {
            plans.Add(plan);
            return plan;
        });
        return plans;
    }

    public string NameOf(PlanNode subplan)
    {
        _subplans.AddRange(_subplans.Exists(known => known.Probe == subplan.Probe) ? [] : [subplan]);
        return $"SubPlan {_subplans.FindIndex(known => known.Probe == subplan.Probe) + 1}";
    }

    public string? Print(Expr? expr) => expr is null ? null : Printer.Print(expr);

    public string[] PrintAll(IEnumerable<Expr> exprs) => [.. exprs.Select(Printer.Print)];

    public string[] PrintAll(SortKey[] keys) =>
        Array.ConvertAll(keys, key => Printer.Print(key.Value)
            + (key.Order.Descending ? " DESC" : "")
            + (key.Order.NullsFirst == key.Order.Descending ? "" : key.Order.NullsFirst ? " NULLS FIRST" : " NULLS LAST"));

    public string Print(AggregateCall call) =>
        $"{call.Function.Name}({(call.IsDistinct ? "DISTINCT " : "")}{(call.Arguments.Length == 0 ? "*" : Printer.List(call.Arguments))}"
        + $"{(call.OrderBy.Length == 0 ? "" : " ORDER BY " + string.Join(", ", PrintAll(call.OrderBy)))})"
        + (call.Filter is null ? "" : $" FILTER (WHERE {Print(call.Filter)})");

    private static IEnumerable<PlanNode> AllSteps(PlanNode root) => root.Steps().SelectMany(step =>
        SubplansOf(step).Concat(step is Remote remote ? [remote.Plan] : []).SelectMany(AllSteps).Prepend(step));

    private static (int, Lazy<string>) Named(ColumnRef column, Func<string> name) => (column.Id, new Lazy<string>(name));

    private string Over(Window window) => string.Join(' ', new[] { ("PARTITION BY ", window.PartitionBy), ("ORDER BY ", window.OrderBy) }
        .Where(clause => clause.Item2.Length > 0).Select(clause => clause.Item1 + string.Join(", ", PrintAll(clause.Item2))));

    private IEnumerable<(int, Lazy<string>)> Computed(Computed[] items) =>
        items.Where(item => !item.Value.SameAs(item.Column)).Select(item => Named(item.Column, () => Printer.Print(item.Value)));
}
