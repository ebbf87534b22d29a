using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions.Aggregates;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Adds primary keys and unique constraints, and the NOT NULL that the former imply.</summary>
internal sealed class KeyConstraints(ISession session, int tableOid, bool isEmpty)
{
    private TableDef Table => session.Table(tableOid);

    public static Deferral DeferralOf(bool deferrable, bool initiallyDeferred) =>
        initiallyDeferred ? Deferral.InitiallyDeferred : deferrable ? Deferral.InitiallyImmediate : Deferral.NotDeferrable;

    public async ValueTask AddAsync(KeyConstraint key, bool only)
    {
        if (key.Columns.CountBy(name => name).FirstOrDefault(named => named.Value > 1).Key is { } repeated)
        {
            var kind = key.Primary ? "primary key" : "unique";
            throw new SqlException(SqlState.DuplicateColumn, $"column \"{repeated}\" appears twice in {kind} constraint").At(key.Position);
        }

        var indexes = new Indexes(session);
        var index = key.ExistingIndex is null ? NewIndex(key) : ExistingIndex(key.ExistingIndex);
        index = index with
        {
            Constraint = key.Primary ? IndexConstraint.PrimaryKey : IndexConstraint.Unique,
            Deferral = DeferralOf(key.Deferrable, key.InitiallyDeferred),
        };
        if (key.ExistingIndex is null)
        {
            index = await indexes.AddAsync(index, only);
            await (isEmpty ? default : indexes.FillAsync());
            await (isEmpty ? default : indexes.CheckUniqueAsync(index));
        }
        else
        {
            Indexes.RequireOnePrimaryKey(Table, index);
            session.PutIndex(index);
            await (key.Name is null || key.Name == index.Name ? default : Relations.RenameAsync(session, index, key.Name));
        }

        var columns = key.ExistingIndex is null
            ? key.Columns
            : index.Parts.Select(part => Table.Columns[((ColumnRef)part.Expression).Id].Name);
        foreach (var name in key.Primary ? columns : [])
        {
            await RequireAsync(name);
        }
    }

    /// <summary>Makes a column NOT NULL, in the partitions too.</summary>
    public async ValueTask RequireAsync(string column)
    {
        foreach (var table in session.Catalog.TreeOf(Table).Where(table => !table.Columns[table.GetOwnColumn(column)].NotNull))
        {
            var ordinal = table.FindColumn(column);
            if (!isEmpty && table.Partitioning is null && await TableRows.AnyAsync(session, table, new IsNull(table.ValueOf(ordinal))))
            {
                throw new SqlException(SqlState.NotNullViolation, $"column \"{column}\" of relation \"{table.Name}\" contains null values")
                {
                    Table = table.Name,
                    Column = column,
                };
            }

            session.Put(table.WithColumn(ordinal, nullable => nullable with { NotNull = true }));
        }
    }

    private IndexDef NewIndex(KeyConstraint key)
    {
        foreach (var name in key.Columns.Concat(key.Index.Include))
        {
            Table.GetColumn(name, " named in key");
        }

        IndexElement[] keys = [.. key.Columns.Select(name => new IndexElement(name, null, null, null))];
        var table = new NamedTable(new QualifiedName(null, Table.Name));
        return IndexBinding.Bind(session, Table,
            new CreateIndex(key.Name, table, Unique: true, false, false, null, keys, key.NullsNotDistinct, key.Index, null));
    }

    private IndexDef ExistingIndex(string name)
    {
        if (isEmpty || Table.Partitioning is not null)
        {
            throw SqlException.NotSupported($"using an existing index in {(isEmpty ? "CREATE TABLE" : "a partitioned table")}");
        }

        var index = session.Catalog.Find<Relation>(name, Table.SchemaOid)?.As<IndexDef>(ObjectKind.Index)
            ?? throw new SqlException(SqlState.UndefinedObject, $"index \"{name}\" does not exist");
        var (state, fault) = index switch
        {
            { Constraint: not IndexConstraint.None } => (SqlState.ObjectNotInPrerequisiteState, "is already associated with a constraint"),
            _ when index.TableOid != tableOid => (SqlState.ObjectNotInPrerequisiteState, $"does not belong to table \"{Table.Name}\""),
            { IsValid: false } => (SqlState.ObjectNotInPrerequisiteState, "is not valid"),
            { IsUnique: false } => (SqlState.WrongObjectType, "is not a unique index"),
            { Predicate: not null } => (SqlState.WrongObjectType, "is a partial index"),
            _ when index.Parts.Any(part => part.Expression is not ColumnRef) => (SqlState.WrongObjectType, "contains expressions"),
            _ when index.Parts.Any(part => part.Order != default) => (SqlState.WrongObjectType, "does not have default sorting behavior"),
            _ => ("", null),
        };
        return fault is null ? index : throw new SqlException(state, $"index \"{name}\" {fault}");
    }
}
