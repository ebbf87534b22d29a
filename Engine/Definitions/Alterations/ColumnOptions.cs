using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>
/// <c>ALTER COLUMN … SET (…)</c>. The clauses of a column that PostgreSQL lacks are also options, since <c>pg_dump</c> restores those.
/// </summary>
internal static class ColumnOptions
{
    private static readonly string[] Clauses = ["minmax", "virtual", "auto_increment", "on_update"];

    private static readonly OptionRules Rules = new()
    {
        ["statistics"] = OptionRules.Whole(-1, int.MaxValue),
        ["storage"] = OptionRules.OneOf("plain", "external", "extended", "main"),
        ["compression"] = OptionRules.OneOf("default", "pglz", "lz4"),
        ["n_distinct"] = OptionRules.Fraction(-1, double.MaxValue),
        ["n_distinct_inherited"] = OptionRules.Fraction(-1, double.MaxValue),
        ["minmax"] = OptionRules.Switch,
        ["virtual"] = OptionRules.Switch,
        ["auto_increment"] = OptionRules.Switch,
        ["on_update"] = OptionRules.AnyText,
    };

    public static bool AreHints(SetColumnOptions action) => !Clauses.Any(name => Names(action, name));

    /// <summary>As <c>attoptions</c> has them, which <c>pg_dump</c> copies without adding quotes.</summary>
    public static IEnumerable<string> Shown(ISession session, Relation relation, ColumnDef column) => relation is not TableDef table ? [] :
    [
        .. column.IsMinMax ? ["minmax=true"] : Array.Empty<string>(),
        .. column.IsVirtual ? ["virtual=true"] : Array.Empty<string>(),
        .. column.Identity == Identity.AutoIncrement || column.AwaitsAutoIncrement ? ["auto_increment=true"] : Array.Empty<string>(),
        .. column.OnUpdate is { } value
            ? [$"on_update={Literals.Quote(new SystemViews.DefinitionPrinter(session, table, isPretty: false).Value(value))}"]
            : Array.Empty<string>(),
    ];

    public static async ValueTask ApplyAsync(ISession session, TableDef table, SetColumnOptions action, bool only)
    {
        var (old, given) = (table.Columns[table.GetOwnColumn(action.Column)], Rules.Merge([], action.Options, action.Reset));
        if (AreHints(action))
        {
            return;
        }

        var onUpdate = given.ValueOf("on_update") is { } text
            ? await ColumnDefinitions.BindDefaultAsync(session, old, new StoredExpression(SqlParser.ParseExpression(text), text))
            : null;
        ColumnDef Change(ColumnDef column) => column with
        {
            IsMinMax = Names(action, "minmax") ? given.IsOn("minmax") : column.IsMinMax,
            IsVirtual = Names(action, "virtual") ? given.IsOn("virtual") : column.IsVirtual,
            OnUpdate = Names(action, "on_update") ? onUpdate : column.OnUpdate,
            AwaitsAutoIncrement = Names(action, "auto_increment")
                ? given.IsOn("auto_increment") && column.Identity == Identity.None
                : column.AwaitsAutoIncrement,
            Identity = !Names(action, "auto_increment") || column.Identity is Identity.None or Identity.Always ? column.Identity
                : given.IsOn("auto_increment") ? Identity.AutoIncrement : Identity.ByDefault,
        };

        var changed = Change(old);
        var fault = given.IsOn("auto_increment") && changed.Identity == Identity.Always ? "is GENERATED ALWAYS AS IDENTITY"
            : changed is { IsVirtual: true, Generated: null } ? "is not a generated column"
            : changed is { OnUpdate: not null, Generated: not null } ? "is a generated column"
            : changed.IsVirtual != old.IsVirtual && IsInUse(session, table, old) ? "is part of a key, a constraint or a partition tree"
            : null;
        TableDef[] before = fault is null
            ? only ? [table] : [.. session.Catalog.TreeOf(table)]
            : throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"column \"{old.Name}\" of relation \"{table.Name}\" {fault}");
        Array.ForEach(before, member => session.Put(member.WithColumn(member.FindColumn(old.Name), Change)));
        if ((changed.IsMinMax, changed.IsVirtual) != (old.IsMinMax, old.IsVirtual))
        {
            await TableRewrite.RunAsync(session, before);
        }
    }

    private static bool Names(SetColumnOptions action, string name) =>
        TableOptions.Mentions(new TableClauses { Options = action.Options }, name);

    /// <summary>What reads a column has been bound either to its stored value or to its expression.</summary>
    private static bool IsInUse(ISession session, TableDef table, ColumnDef column)
    {
        var ordinal = table.FindColumn(column.Name);
        return table.ParentOid != 0 || table.Distribution.Key.Concat(table.Layout.SortKey).Contains(ordinal)
            || PartitionKeys.Reads(table, ordinal)
            || new DependencyGraph(session, session.Catalog).DependentsOf(ObjectAddress.OfColumn(table.Oid, ordinal)).Any();
    }
}
