using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Adds and drops the columns of a locked table and its partitions, and changes their types.</summary>
internal sealed class ColumnChanges(ISession session, TableDef table, bool only)
{
    public static SqlException Duplicate(Relation relation, string name) =>
        new(SqlState.DuplicateColumn, $"column \"{name}\" of relation \"{relation.Name}\" already exists");

    public async ValueTask AddAsync(AddColumn action)
    {
        var (syntax, ordinal) = (action.Column, table.Columns.Length);
        if (table.ParentOid != 0)
        {
            throw new SqlException(SqlState.WrongObjectType, "cannot add column to a partition");
        }

        if (table.FindColumn(syntax.Name) >= 0)
        {
            session.SkipOrThrow(action.IfNotExists, Duplicate(table, syntax.Name));
            return;
        }

        var before = TreeToReshape("column must be added to child tables too");
        var widened = table with { Columns = [.. table.Columns, await ColumnDefinitions.DeclareAsync(session, syntax)] };
        ColumnDefinitions.Check(widened.Columns);
        if (RelationDependencies.RelationsIn(widened.Columns[ordinal].Type).Intersect(before.Select(member => member.Oid)).Any())
        {
            throw new SqlException(SqlState.InvalidTableDefinition, $"composite type {table.Name} cannot be made a member of itself");
        }

        var column = await ColumnDefinitions.CompleteAsync(session, widened, ordinal, syntax);
        ColumnDefinitions.CheckGeneration(widened.WithColumn(ordinal, _ => column));
        var rewrites = column is { Generated: not null, IsVirtual: false } || column.Default?.IsVolatile() == true;
        var missing = rewrites || column.Default is null ? null : await ExpressionBinding.EvaluateAsync(session, column.Default);
        var added = column with { MissingValue = missing, NotNull = column.NotNull && (rewrites || missing is not null) };
        foreach (var member in before)
        {
            session.Put(
                member with { Columns = [.. member.Columns, added with { Generated = added.Generated?.Translate(table, member) }] });
        }

        await (rewrites ? TableRewrite.RunAsync(session, before) : default);
        foreach (var partition in before.Skip(1))
        {
            session.ChangeTable(partition.Oid, filled => filled.WithColumn(partition.Columns.Length, ColumnDefinitions.ForPartition));
        }

        await (column.NotNull ? new KeyConstraints(session, table.Oid, isEmpty: false).RequireAsync(column.Name) : default);
        await new TableConstraints(session, table.Oid, isEmpty: false).AddAllAsync(ColumnDefinitions.TableConstraintsOf(syntax));
    }

    public async ValueTask DropAsync(DropColumn action)
    {
        var ordinal = table.FindColumn(action.Column);
        if (ordinal < 0)
        {
            session.SkipOrThrow(action.IfExists, table.MissingColumn(action.Column));
            return;
        }

        foreach (var member in TreeToChange(
            action.Column, "drop", "cannot drop column from only the partitioned table when partitions exist"))
        {
            if (member.Options.IsOn("uniquemode") && member.Layout.SortKey.Contains(member.FindColumn(action.Column)))
            {
                throw new SqlException(
                    SqlState.DependentObjectsStillExist, $"cannot drop column \"{action.Column}\" because uniquemode goes by it");
            }

            if (member.Tiering is { } policy && policy.TimeColumn == member.FindColumn(action.Column))
            {
                var isNeeded = policy.Interval is not null || member.Options.ValueOf("ttl_column") is not null;
                session.Put(isNeeded
                    ? throw new SqlException(
                        SqlState.DependentObjectsStillExist, $"cannot drop column \"{action.Column}\" because tiering goes by it")
                    : member with { Tiering = policy with { TimeColumn = -1 } });
            }
        }

        await Dropping.DropAsync(session, [ObjectAddress.OfColumn(table.Oid, ordinal)], action.Cascade);
    }

    public async ValueTask SetTypeAsync(SetColumnType action)
    {
        table.GetOwnColumn(action.Column);
        var before = TreeToChange(
            action.Column, "alter", $"type of inherited column \"{action.Column}\" must be changed in child tables too");
        await new TypeChange(session, before, action).RunAsync();
    }

    private TableDef[] TreeToChange(string column, string verb, string ifOnly)
    {
        var tree = table.ParentOid == 0 ? TreeToReshape(ifOnly) : throw Invalid($"cannot {verb} inherited column \"{column}\"");
        return Array.Find(tree, member => PartitionKeys.Reads(member, member.FindColumn(column))) is { } keyed
            ? throw Invalid($"cannot {verb} column \"{column}\" because it is part of the partition key of relation \"{keyed.Name}\"")
            : tree;
    }

    /// <summary>Stored values of a table's row type have its fields as they were, so those cannot change.</summary>
    private TableDef[] TreeToReshape(string ifOnly)
    {
        TableDef[] tree = [.. session.Catalog.TreeOf(table)];
        var oids = tree.Select(member => member.Oid).ToHashSet();
        bool UsesRows(ColumnDef column) => !column.IsDropped && oids.Overlaps(RelationDependencies.RelationsIn(column.Type));
        return only && tree.Length > 1 ? throw Invalid(ifOnly)
            : session.Catalog.All<TableDef>().FirstOrDefault(other => other.Columns.Any(UsesRows)) is { } user
                ? throw new SqlException(
                    SqlState.FeatureNotSupported,
                    $"cannot alter table \"{table.Name}\" because column \"{user.Name}.{user.Columns.First(UsesRows).Name}\" uses "
                        + "its row type")
                : tree;
    }

    private static SqlException Invalid(string message) => new(SqlState.InvalidTableDefinition, message);
}
