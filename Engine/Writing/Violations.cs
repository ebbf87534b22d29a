using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Security;

namespace Granary.Engine.Writing;

/// <summary>The errors for rows that break constraints.</summary>
internal static class Violations
{
    /// <summary>PostgreSQL shows this much of each value of a failing row.</summary>
    private const int MostCharacters = 64;

    public static SqlException OfRow(
        string state, string message, TableDef table, Batch rows, int row, RunContext context, string? column = null,
        string? constraint = null)
    {
        int[] shown = [.. table.LiveOrdinals().Where(ordinal => context.Session.MaySee(table, ordinal))];
        var names =
            shown.Length == table.LiveOrdinals().Count() ? "" : $"({string.Join(", ", shown.Select(i => table.Columns[i].Name))}) = ";
        var values = shown.Select(ordinal => Show(table.Columns[ordinal].Type, rows.Columns[ordinal].GetValue(row), context))
            .Select(text => text.Length > MostCharacters ? text[..MostCharacters] + "..." : text);
        return new SqlException(state, message)
        {
            Detail = shown is [] ? null : $"Failing row contains {names}({string.Join(", ", values)}).",
            Table = table.Name,
            Column = column,
            Constraint = constraint,
            Row = row,
        };
    }

    public static SqlException Duplicate(TableDef table, IndexDef index, Batch rows, int row, RunContext context)
    {
        var (layout, frame) = (Selections.Range(0, table.Columns.Length), new Frame(rows).Take([row]));
        var parts = index.Parts.Select(part => (
            part.Expression is ColumnRef column ? table.Columns[column.Id].Name : "expression",
            part.Expression.Type,
            Evaluator.Now(Evaluator.Compile(part.Expression, layout).EvaluateAsync(frame, context)).GetValue(0)));
        return new SqlException(SqlState.UniqueViolation, $"duplicate key value violates unique constraint \"{index.Name}\"")
        {
            Detail = context.Session.MaySee(table, [.. index.Parts.SelectMany(part => part.Expression.ColumnIds())])
                ? $"{Key([.. parts], context)} already exists."
                : null,
            Table = table.Name,
            Constraint = index.Name,
            Row = row,
        };
    }

    public static string Key((string Name, SqlType Type, object? Value)[] parts, RunContext context) =>
        $"Key ({string.Join(", ", parts.Select(part => part.Name))})"
        + $"=({string.Join(", ", parts.Select(part => Show(part.Type, part.Value, context)))})";

    private static string Show(SqlType type, object? value, RunContext context) =>
        value is null ? "null" : type.FormatValue(value, context.Format);
}
