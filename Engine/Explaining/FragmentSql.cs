using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql;

namespace Granary.Engine.Explaining;

/// <summary>Tells what a fragment does in the words of SQL. It is for people to read: shards are sent the plan itself.</summary>
internal sealed class FragmentSql(PlanNames names, Catalog catalog)
{
    public string Print(PlanNode plan) => Print(plan, Clauses(plan));

    private string Print(PlanNode plan, Select select)
    {
        var output = plan is Aggregate { Phase: AggregatePhase.Partial } partial
            ? [.. names.PrintAll(partial.Keys.Select(key => key.Column)), .. partial.Calls.Select(names.Print)]
            : names.PrintAll(plan.Output());
        string Clause(string word, IReadOnlyList<string> items, string separator) =>
            items.Count == 0 ? "" : $" {word} {string.Join(separator, items)}";
        return $"SELECT {select.Distinct}{string.Join(", ", output.DefaultIfEmpty("1"))}"
            + Clause("FROM", select.From, ", ")
            + Clause("WHERE", select.Where, " AND ")
            + Clause("GROUP BY", select.GroupBy, ", ")
            + Clause("HAVING", select.Having, " AND ")
            + Clause("ORDER BY", select.OrderBy, ", ")
            + select.Limit;
    }

    private Select Clauses(PlanNode node)
    {
        StackGuard.Check();
        switch (node)
        {
            case TableScan scan:
                var table = $"{Identifiers.Quote(catalog.Get<SchemaDef>(scan.Table.SchemaOid).Name)}.{Identifiers.Quote(scan.Table.Name)}";
                return new Select
                {
                    From = [scan.Alias == scan.Table.Name ? table : $"{table} {Identifiers.Quote(scan.Alias)}"],
                    Where = Terms(scan.Filter),
                    OrderBy = names.PrintAll(scan.OrderKeys()),
                };
            case ValuesScan values:
                var tuples = values.Tuples.Select(tuple => $"({names.Printer.List(tuple)})");
                return new Select { From = values.Columns.Length == 0 ? [] : [$"(VALUES {string.Join(", ", tuples)})"] };
            case ProjectSet project when Plain(project.Input) is var rows:
                return rows with { From = [.. rows.From, .. names.PrintAll(project.Calls.Select(call => call.Call))] };
            case Filter filter when Unlimited(filter.Input) is var rows:
                return rows.IsGrouped
                    ? rows with { Having = [.. rows.Having, .. Terms(filter.Condition)] }
                    : rows with { Where = [.. rows.Where, .. Terms(filter.Condition)] };
            case Aggregate aggregate:
                return Plain(aggregate.Input) with
                {
                    IsGrouped = true,
                    GroupBy = names.PrintAll(aggregate.Keys.Select(key => key.Value)),
                    OrderBy = aggregate.IsStreaming ? Clauses(aggregate.Input).OrderBy : [],
                };
            case Sort sort:
                return Unlimited(sort.Input) with { OrderBy = names.PrintAll(sort.Keys), Limit = Count("LIMIT", sort.Top) };
            case Limit limit:
                return Clauses(limit.Input) with { Limit = Count("LIMIT", limit.Count) + Count("OFFSET", limit.Offset) };
            case FirstPerKey first:
                return Unlimited(first.Input) with { Distinct = $"DISTINCT ON ({names.Printer.List(first.Keys)}) " };
            case Join { Kind: JoinKind.Inner } join when (Plain(join.Left), Plain(join.Right)) is var (left, right):
                string[] terms = [.. left.Where, .. right.Where, .. Terms(join.Condition)];
                return new Select { From = [.. left.From, .. right.From], Where = terms };
            case Join { Kind: JoinKind.RightSemi or JoinKind.RightAnti } join:
                return Clauses(join.Swapped());
            case Join { Kind: JoinKind.Semi or JoinKind.Anti } join when Plain(join.Left) is var rows:
                var exists = $"EXISTS ({Print(join.Right.Where([join.Condition]))})";
                return rows with { Where = [.. rows.Where, join.Kind == JoinKind.Anti ? $"NOT {exists}" : exists] };
            case Join join:
                var joined = $"{Item(join.Left)} {join.Kind.ToString().ToUpperInvariant()} JOIN {Item(join.Right)}";
                return new Select { From = [$"{joined} ON {names.Print(join.Condition) ?? "true"}"] };
            default:
                return Clauses(((UnaryNode)node).Input);
        }
    }

    private string Count(string word, Expr? count) =>
        count is null ? "" : $" {word} {(count is Constant { Value: long rows } ? $"{rows}" : names.Printer.Print(count))}";

    private string[] Terms(Expr? condition) => names.PrintAll(condition.Conjuncts());

    private string Item(PlanNode node) =>
        Clauses(node) is var select && select is { From: [var only], Where: [], IsPlain: true } ? only : $"({Print(node, select)})";

    private Select Plain(PlanNode node) =>
        Clauses(node) is var select && select.IsPlain ? select with { OrderBy = [] } : new Select { From = [$"({Print(node, select)})"] };

    private Select Unlimited(PlanNode node) =>
        Clauses(node) is var select && select is { Limit: "", Distinct: "" } ? select : new Select { From = [$"({Print(node, select)})"] };

    private sealed record Select
    {
        public string Distinct { get; init; } = "";

        public string[] From { get; init; } = [];

        public string[] Where { get; init; } = [];

        public bool IsGrouped { get; init; }

        public string[] GroupBy { get; init; } = [];

        public string[] Having { get; init; } = [];

        public string[] OrderBy { get; init; } = [];

        public string Limit { get; init; } = "";

        public bool IsPlain => !IsGrouped && Limit.Length + Distinct.Length == 0;
    }
}
