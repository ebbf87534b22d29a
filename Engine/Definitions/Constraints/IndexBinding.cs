using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Binds the definition of an index.</summary>
internal static class IndexBinding
{
    public static readonly string[] Methods = ["btree", "hash", "gin", "brin", "mars3_btree", "mars3_brin", "mars2_btree"];

    public static readonly OptionRules Rules = new()
    {
        ["fillfactor"] = OptionRules.Whole(10, 100),
        ["deduplicate_items"] = OptionRules.Switch,
        ["pages_per_range"] = OptionRules.Whole(1, 131_072),
        ["autosummarize"] = OptionRules.Switch,
        ["fastupdate"] = OptionRules.Switch,
        ["gin_pending_list_limit"] = OptionRules.Whole(64, int.MaxValue),
        ["uniquemode"] = OptionRules.Switch,
    };

    /// <summary>It has no oid yet, and an empty name if one is to be chosen.</summary>
    public static IndexDef Bind(ISession session, TableDef table, CreateIndex syntax)
    {
        var method = MethodOf(syntax);
        Tablespaces.CheckClause(session, syntax.Index.Tablespace);
        if (syntax.Keys.Count + syntax.Index.Include.Count > Indexes.MostParts)
        {
            throw new SqlException(SqlState.TooManyColumns, $"cannot use more than {Indexes.MostParts} columns in an index");
        }

        IndexPart[] parts = [.. syntax.Keys.Select(key => PartOf(session, table, key, method))];
        int[] included = [.. syntax.Index.Include.Select(name => table.GetColumn(name))];
        var columns = new List<ColumnDef>();
        var names = syntax.Keys.Select(key => key.Column ?? ColumnNaming.Of(key.Expression!.Expression)).Concat(syntax.Index.Include);
        foreach (var (name, value) in names.Zip(parts.Select(part => part.Expression).Concat(included.Select(table.Read))))
        {
            var stem = name == "?column?" ? "expr" : name;
            var free = Enumerable.Range(1, columns.Count).Select(number => $"{stem}{number}").Prepend(stem)
                .First(tried => columns.TrueForAll(other => other.Name != tried));
            columns.Add(new ColumnDef(free, value.Type, value.Modifier));
        }

        return new IndexDef
        {
            Oid = 0,
            Name = syntax.Name ?? "",
            SchemaOid = table.SchemaOid,
            TableOid = table.Oid,
            Columns = [.. columns],
            Parts = parts,
            Included = included,
            Method = method,
            Options = Rules.Check(syntax.Index.Options),
            IsUnique = syntax.Unique,
            NullsNotDistinct = syntax.NullsNotDistinct,
            Predicate = syntax.Where is null ? null : BindPredicate(session, table, syntax.Where.Expression),
        };
    }

    public static Expr BindExpression(ISession session, TableDef table, Expression value) => ColumnDefinitions.RequireImmutable(
        ExpressionBinding.Bind(session, value, "index expressions", table, isKey: true),
        "functions in index expression must be marked IMMUTABLE");

    public static Expr BindPredicate(ISession session, TableDef table, Expression condition) => ColumnDefinitions.RequireImmutable(
        ExpressionBinding.BindCondition(session, condition, "index predicates", table, isKey: true),
        "functions in index predicate must be marked IMMUTABLE");

    private static string MethodOf(CreateIndex syntax)
    {
        var method = syntax.Method?.ToLowerInvariant() ?? "btree";
        if (!Methods.Contains(method))
        {
            throw method is "gist" or "spgist"
                ? SqlException.NotSupported($"index method \"{method}\"")
                : new SqlException(SqlState.UndefinedObject, $"access method \"{method}\" does not exist");
        }

        var lacking = method.EndsWith("btree", StringComparison.Ordinal) ? null
            : syntax.Unique ? "unique indexes"
            : syntax.Index.Include.Count > 0 ? "included columns"
            : method == "hash" && syntax.Keys.Count > 1 ? "multicolumn indexes"
            : syntax.Keys.Any(key => key.Descending || key.NullsFirst is not null) ? "ordering options" : null;
        return lacking is null
            ? method
            : throw new SqlException(SqlState.FeatureNotSupported, $"access method \"{method}\" does not support {lacking}");
    }

    private static IndexPart PartOf(ISession session, TableDef table, IndexElement key, string method)
    {
        var value = key.Column is not null
            ? table.ValueOf(table.GetColumn(key.Column))
            : BindExpression(session, table, key.Expression!.Expression);
        Indexes.CheckElement(key, value.Type, method);
        return new IndexPart(value, new SortOrder(key.Descending, key.NullsFirst ?? key.Descending));
    }
}
