using Granary.Engine.Execution.Scanning;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>What the rules that use a table's stored form need to know of a scan.</summary>
internal static class SortedStores
{
    /// <summary>The ordinals in the scanned table by which all its leaves are sorted.</summary>
    public static int[] SortKeyOf(TableScan scan)
    {
        var keys = Array.ConvertAll(scan.Leaves, leaf => Array.ConvertAll(
            leaf.Table.Layout.IsColumnar ? leaf.Table.Layout.SortKey : [],
            ordinal => leaf.Ordinals is null ? ordinal : Array.IndexOf(leaf.Ordinals, ordinal)));
        return keys.Length == 0 ? [] : keys[0][..keys.Min(key => key.AsSpan().CommonPrefixLength(keys[0]))];
    }

    /// <summary>The stored column that a value is, or widens.</summary>
    public static ScanColumn? ColumnOf(TableScan scan, Expr value) =>
        scan.Find(value.WithoutWidening()) is { Ordinal: >= 0 } column ? column : null;

    public static Restriction? RestrictionOf(TableScan scan, Expr term) =>
        Restriction.From(term, [.. scan.Columns.Select(column => column.Column.Id)]);

    /// <summary>Changes the scan below some projections, given a way to say their results in its columns.</summary>
    public static PlanNode? AtScan(PlanNode node, Func<TableScan, Func<Expr, Expr>, TableScan?> change, Func<Expr, Expr>? inline = null)
    {
        inline ??= value => value;
        return node switch
        {
            TableScan scan => change(scan, inline),
            Project project when !project.Items.Any(item => item.Value.IsVolatile())
                && AtScan(project.Input, change, value => project.Inline(inline(value))) is { } input => project with { Input = input },
            _ => null,
        };
    }

    /// <summary>The name of a built-in aggregate that is called on all rows, in any order.</summary>
    public static string? PlainName(AggregateCall call) =>
        call is { Function: { Routine: null, Schema: "pg_catalog" }, IsDistinct: false, Filter: null, OrderBy: [] }
            ? call.Function.Name : null;
}
