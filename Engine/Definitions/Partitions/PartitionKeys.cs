using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Binds PARTITION BY.</summary>
internal static class PartitionKeys
{
    public static PartitionScheme Bind(ISession session, TableDef table, PartitionSpecification syntax)
    {
        var strategy = syntax.Strategy is "range" or "list" or "hash"
            ? Enum.Parse<PartitionStrategy>(syntax.Strategy, ignoreCase: true)
            : throw new SqlException(SqlState.InvalidParameterValue, $"unrecognized partitioning strategy \"{syntax.Strategy}\"");
        if (syntax.Keys.Count > Indexes.MostParts)
        {
            throw new SqlException(SqlState.TooManyColumns, $"cannot partition using more than {Indexes.MostParts} columns");
        }

        return strategy == PartitionStrategy.List && syntax.Keys.Count > 1
            ? throw Invalid("cannot use \"list\" partition strategy with more than one column")
            : new PartitionScheme(strategy, [.. syntax.Keys.Select(key => Bind(session, table, key))]);
    }

    public static bool Reads(TableDef table, int ordinal) => table.Partitioning?.Keys.Any(key => key.ColumnIds().Contains(ordinal)) == true;

    private static Expr Bind(ISession session, TableDef table, IndexElement syntax)
    {
        var key = syntax.Column is not null
            ? table.Read(table.GetColumn(syntax.Column, " named in partition key"))
            : ColumnDefinitions.RequireImmutable(
                ExpressionBinding.Bind(session, syntax.Expression!.Expression, "partition key expressions", table, isKey: true),
                "functions in partition key expression must be marked IMMUTABLE");
        Indexes.CheckElement(syntax, key.Type, "btree");
        return key.ColumnIds().Count == 0 ? throw Invalid("cannot use constant expression as partition key")
            : key.ColumnIds().Any(ordinal => table.Columns[ordinal].Generated is not null)
                ? throw Invalid("cannot use generated column in partition key")
            : key;
    }

    private static SqlException Invalid(string message) => new(SqlState.InvalidObjectDefinition, message);
}
