using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Renames columns and constraints, and comments on them.</summary>
internal sealed class TableParts() : ObjectHandler(ObjectKind.Column, ObjectKind.Constraint)
{
    public override async ValueTask RenameAsync(Rename statement, ISession session)
    {
        var (name, newName) = (statement.Target.Name.Name, statement.NewName);
        var relation = await Relations.LockToAlterAsync(
            session, ObjectKind.Table, statement.Target.Parent!, statement.IfExists, LockMode.AccessExclusive);
        if (relation is not null && statement.Kind == ObjectKind.Column)
        {
            RenameColumn(session, relation, name, newName);
        }
        else if (relation?.As<TableDef>(ObjectKind.Table) is { } table)
        {
            await RenameConstraintAsync(session, table, name, newName);
        }
    }

    public override async ValueTask CommentAsync(Comment statement, ISession session)
    {
        var relation = await session.LockOwnedAsync(statement.Target.Parent!, LockMode.ShareUpdateExclusive);
        var name = statement.Target.Name.Name;
        if (statement.Kind == ObjectKind.Column)
        {
            var commented = relation is ViewDef or TableDef or TypeDef ? relation : relation.As<Relation>(ObjectKind.Table);
            session.Put(commented.WithColumn(relation.GetOwnColumn(name), column => column with { Comment = statement.Value }));
        }
        else if (relation.As<TableDef>(ObjectKind.Table) is var table && table.FindKey(name) is { } key)
        {
            session.PutIndex(key with { ConstraintComment = statement.Value });
        }
        else
        {
            session.PutConstraint(table.Oid, GetConstraint(table, name) with { Comment = statement.Value });
        }
    }

    private static ConstraintDef GetConstraint(TableDef table, string name) => table.FindConstraint(name)
        ?? throw new SqlException(SqlState.UndefinedObject, $"constraint \"{name}\" for table \"{table.Name}\" does not exist");

    private static void RenameColumn(ISession session, Relation relation, string name, string newName)
    {
        _ = relation is SequenceDef
            ? throw new SqlException(SqlState.WrongObjectType, $"cannot rename columns of relation \"{relation.Name}\"")
            : relation.GetColumn(name);
        if (relation is TableDef { ParentOid: not 0 })
        {
            throw new SqlException(SqlState.InvalidTableDefinition, $"cannot rename inherited column \"{name}\"");
        }

        if (relation.FindColumn(newName) >= 0)
        {
            throw ColumnChanges.Duplicate(relation, newName);
        }

        foreach (var member in relation is TableDef table ? session.Catalog.TreeOf(table) : new[] { relation }.AsEnumerable())
        {
            var renamed = member.WithColumn(member.FindColumn(name), column => column with { Name = newName });
            ColumnDefinitions.Check([renamed.Columns[member.FindColumn(name)]], isStored: member is TableDef);
            Relations.Store(session, renamed with
            {
                Options = Array.ConvertAll(member.Options, option =>
                    option == new RelationOption("ttl_column", name) ? option with { Value = newName } : option),
            });
        }
    }

    private static async ValueTask RenameConstraintAsync(ISession session, TableDef table, string name, string newName)
    {
        if (table.FindKey(name) is { } key)
        {
            await Relations.RenameAsync(session, key, newName);
            return;
        }

        // A check has one name in all partitions.
        var constraint = GetConstraint(table, name);
        var shares = constraint is not CheckDef ? [(table, constraint)]
            : constraint.InheritedFrom == 0 ? TableConstraints.SharesOf(session.Catalog, table, constraint)
            : throw new SqlException(SqlState.InvalidTableDefinition, $"cannot rename inherited constraint \"{name}\"");
        foreach (var (holder, share) in shares)
        {
            session.PutConstraint(holder.Oid, share with { Name = NewNames.ForConstraint(session, holder, newName, [], "") });
        }
    }
}
