using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Sql;

namespace Granary.Engine.SystemViews;

/// <summary>Prints the parts of tables as the SQL that defines them, in PostgreSQL's spelling.</summary>
internal sealed class DefinitionPrinter(ISession session, TableDef table, bool isPretty)
{
    private readonly ExprPrinter _printer = ExprPrinter.ForTable(table, session.Format, isPretty);

    /// <summary>Null if what the tree names is gone.</summary>
    public static string? Print(ISession session, StoredTree tree, bool isPretty)
    {
        if (session.Catalog.Find<PolicyDef>(tree.Oid) is { } policy)
        {
            return PrivilegeCatalogs.Print(session, tree.Number == 0 ? policy.Using : policy.Check);
        }

        if (session.Catalog.Find<TypeDef>(tree.Oid) is { } domain)
        {
            return tree.Kind == StoredTreeKind.Default ? DefaultOf(session, domain)
                : ConstraintRow.Find(session.Catalog, tree.Number)?.Check is { } check
                    ? ExprPrinter.ForTable(domain, session.Format, isPretty).Print(check.Condition)
                    : null;
        }

        var index = session.Catalog.Find<IndexDef>(tree.Oid);
        return session.Catalog.Find<TableDef>(index?.TableOid ?? tree.Oid) is { } table
            ? new DefinitionPrinter(session, table, isPretty).Print(tree, index)
            : null;
    }

    public static string? DefaultOf(ISession session, Relation? type) => type is TypeDef { Shape: DomainShape { Default: { } value } }
        ? ExprPrinter.ForTable(type, session.Format).Print(ExprPrinter.WithoutAssignmentCasts(value))
        : null;

    public static string Print(ISession session, ConstraintRow row, bool isPretty) => row.Holder is not TableDef table
        ? $"CHECK ({ExprPrinter.ForTable(row.Holder, session.Format, isPretty).Print(row.Check!.Condition)})"
            + (row.Check.IsValid ? "" : " NOT VALID")
        : new DefinitionPrinter(session, table, isPretty) is var printer && row.Index is { } key ? printer.KeyConstraint(key)
        : printer.Constraint(row.Other!);

    public string? Default(ColumnDef column) => (column.Generated ?? column.Default) is { } value ? Value(value) : null;

    public string Value(Expr assigned) => _printer.Print(ExprPrinter.WithoutAssignmentCasts(assigned));

    public string Index(IndexDef index, bool only = true)
    {
        var name = isPretty ? session.Speller.Spell(table) : session.Speller.Qualify(table);
        return $"CREATE {(index.IsUnique ? "UNIQUE " : "")}INDEX {Identifiers.Quote(index.Name)} ON "
            + $"{(table.Partitioning is null || !only ? "" : "ONLY ")}{name} "
            + $"USING {index.Method} ({string.Join(", ", index.Parts.Select(part => Key(part.Expression) + Order(part.Order)))})"
            + Included(index)
            + (index.NullsNotDistinct ? " NULLS NOT DISTINCT" : "")
            + (index.Options.Length == 0
                ? ""
                : $" WITH ({string.Join(", ", index.Options.Select(option => $"{option.Name}={Literals.Quote(option.Value)}"))})")
            + (index.Predicate is null ? "" : $" WHERE {_printer.Print(index.Predicate)}");
    }

    /// <summary>One key or included column of an index, counted from one.</summary>
    public string IndexColumn(IndexDef index, int number) =>
        index.Parts.Select(part => part.Expression).Concat(index.Included.Select(table.Read))
            .ElementAtOrDefault(number - 1) is { } value ? Key(value) : "";

    public string KeyConstraint(IndexDef index) =>
        (index.Constraint == IndexConstraint.PrimaryKey ? "PRIMARY KEY" : index.NullsNotDistinct ? "UNIQUE NULLS NOT DISTINCT" : "UNIQUE")
        + $" ({string.Join(", ", index.Parts.Select(part => Key(part.Expression)))}){Included(index)}{Timing(index.Deferral)}";

    public string Constraint(ConstraintDef constraint) => constraint switch
    {
        CheckDef check => $"CHECK ({_printer.Print(check.Condition)}){(check.NoInherit ? " NO INHERIT" : "")}",
        _ => ForeignKey((ForeignKeyDef)constraint),
    } + (constraint.IsValid ? "" : " NOT VALID");

    public string? PartitionKey() =>
        table.Partitioning is { } scheme
            ? $"{scheme.Strategy.ToString().ToUpperInvariant()} ({string.Join(", ", scheme.Keys.Select(Key))})"
            : null;

    public string? Bound() => table.Bound switch
    {
        null => null,
        Catalogs.HashBound hash => $"FOR VALUES WITH (modulus {hash.Modulus}, remainder {hash.Remainder})",
        Catalogs.ListBound list => $"FOR VALUES IN ({string.Join(", ", list.Values.Select(value => BoundValue(new RangeEdge(value), 0)))})",
        Catalogs.RangeBound range =>
            $"FOR VALUES FROM ({string.Join(", ", range.From.Select(BoundValue))}) TO ({string.Join(", ", range.To.Select(BoundValue))})",
        _ => "DEFAULT",
    };

    public string? PartitionConstraint() =>
        PartitionConditions.Of(session.Catalog, table) is { } condition ? _printer.Print(condition) : null;

    private static string ColumnList(Relation relation, int[] ordinals) =>
        string.Join(", ", ordinals.Select(ordinal => Identifiers.Quote(relation.Columns[ordinal].Name)));

    private static string Order(SortOrder order) =>
        (order.Descending ? " DESC" : "") + (order.NullsFirst == order.Descending ? "" : order.NullsFirst ? " NULLS FIRST" : " NULLS LAST");

    private static string Timing(Deferral deferral) =>
        deferral switch
        {
            Deferral.InitiallyDeferred => " DEFERRABLE INITIALLY DEFERRED",
            Deferral.InitiallyImmediate => " DEFERRABLE",
            _ => "",
        };

    private static string Action(string occasion, ReferentialAction action) =>
        action == ReferentialAction.NoAction ? "" : $" ON {occasion} {Command.WordsOf($"{action}")}";

    private string? Print(StoredTree tree, IndexDef? index) => tree.Kind switch
    {
        StoredTreeKind.Default => table.Columns.ElementAtOrDefault(tree.Number) is { } column ? Default(column) : null,
        StoredTreeKind.Check =>
            Array.Find(table.Checks, check => check.Oid == tree.Number) is { } check ? _printer.Print(check.Condition) : null,
        StoredTreeKind.IndexKeys => _printer.List((index?.Parts ?? []).Select(part => part.Expression).Where(key => key is not ColumnRef)),
        StoredTreeKind.IndexPredicate => index?.Predicate is { } predicate ? _printer.Print(predicate) : null,
        StoredTreeKind.PartitionKeys => _printer.List((table.Partitioning?.Keys ?? []).Where(key => key is not ColumnRef)),
        _ => Bound(),
    };

    /// <summary>Only columns and what looks like a call go without parentheses.</summary>
    private string Key(Expr key)
    {
        var text = _printer.Print(key);
        return key is ColumnRef
            || (key is Call or Coalesce && char.IsLetter(text[0]) && text[^1] == ')'
                && !text[..text.IndexOf('(')].AsSpan().ContainsAny(" :"))
            ? text
            : $"({text})";
    }

    private string Included(IndexDef index) => index.Included.Length == 0 ? "" : $" INCLUDE ({ColumnList(table, index.Included)})";

    private string ForeignKey(ForeignKeyDef key)
    {
        var parent = session.Table(key.ParentOid);
        return $"FOREIGN KEY ({ColumnList(table, key.Columns)}) REFERENCES "
            + $"{session.Speller.Spell(parent)}({ColumnList(parent, key.ParentColumns)})"
            + (key.MatchFull ? " MATCH FULL" : "") + Action("UPDATE", key.OnUpdate) + Action("DELETE", key.OnDelete)
            + (key.DeleteSetColumns is { } cleared ? $" ({ColumnList(table, cleared)})" : "") + Timing(key.Deferral);
    }

    private string BoundValue(RangeEdge edge, int position)
    {
        var type = session.Table(table.ParentOid).Partitioning!.Keys[position].Type;
        return edge switch
        {
            { Infinity: not 0 } => edge.Infinity < 0 ? "MINVALUE" : "MAXVALUE",
            { Value: null } => "NULL",
            { Value: bool or (int and >= 0) } when type.Category is 'B' or 'N' => _printer.Print(new Constant(edge.Value, type)),
            _ => Literals.Quote(type.FormatValue(edge.Value, session.Format)),
        };
    }
}
