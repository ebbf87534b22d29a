using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Tables, views, indexes and sequences, as wholes.</summary>
internal sealed class Relations()
    : ObjectHandler(ObjectKind.Table, ObjectKind.View, ObjectKind.MaterializedView, ObjectKind.Index, ObjectKind.Sequence)
{
    /// <summary>Locks what an ALTER names. ALTER TABLE takes any relation.</summary>
    public static async ValueTask<Relation?> LockToAlterAsync(
        ISession session, ObjectKind kind, QualifiedName name, bool ifExists, LockMode mode)
    {
        var relation = await session.TryLockOwnedAsync(name, mode);
        if (relation is null)
        {
            session.SkipOrThrow(ifExists, RelationKinds.Missing(session, name, "relation"));
        }

        return kind == ObjectKind.Table ? relation : relation?.As<Relation>(kind);
    }

    public static void Store(ISession session, Relation relation)
    {
        if (relation is IndexDef index)
        {
            session.PutIndex(index);
        }
        else
        {
            session.Put(relation);
        }
    }

    public static async ValueTask RenameAsync(ISession session, Relation relation, string name)
    {
        await NewNames.ClaimAsync(session, relation.SchemaOid, name);
        if (relation is IndexDef { Constraint: not IndexConstraint.None } key && session.Table(key.TableOid) is var table
            && table.FindConstraint(name) is not null)
        {
            throw NewNames.DuplicateConstraint(table, name);
        }

        Store(session, relation with { Name = name });
    }

    public override async ValueTask DropAsync(Drop statement, ISession session)
    {
        var targets = new List<ObjectAddress>();
        foreach (var name in statement.Objects.Select(target => target.Name))
        {
            if (await session.TryLockOwnedAsync(name, LockMode.AccessExclusive, session.OwnsSchemaOf) is { } relation)
            {
                var kind = relation.KindOf();
                var hint = $"Use DROP {kind.Keyword()} to remove {kind.WithArticle()}.";
                targets.Add(ObjectAddress.OfRelation(relation.As<Relation>(statement.Kind, hint).Oid));
            }
            else
            {
                session.SkipOrThrow(statement.IfExists, RelationKinds.Missing(session, name, statement.Kind.Noun()));
            }
        }

        await Dropping.DropAsync(session, targets, statement.Cascade);
    }

    public override async ValueTask RenameAsync(Rename statement, ISession session)
    {
        var kind = statement.Kind == ObjectKind.Index ? ObjectKind.Table : statement.Kind;
        if (await LockToAlterAsync(session, kind, statement.Target.Name, statement.IfExists, LockMode.AccessExclusive) is { } relation)
        {
            await RenameAsync(session, relation, statement.NewName);
        }
    }

    public override async ValueTask SetSchemaAsync(SetSchema statement, ISession session)
    {
        if (await LockToAlterAsync(
            session, statement.Kind, statement.Target.Name, statement.IfExists, LockMode.AccessExclusive) is not { } relation)
        {
            return;
        }

        var schema = await NewNames.SchemaForAsync(session, new QualifiedName(statement.Schema, relation.Name), Persistence.Permanent);
        var refusal = relation is IndexDef
            ? new SqlException(SqlState.WrongObjectType, $"cannot change schema of index \"{relation.Name}\"")
            : relation is SequenceDef { TableOid: not 0 }
                ? new SqlException(SqlState.FeatureNotSupported, "cannot move an owned sequence into another schema")
            : relation.IsTemporary || schema.ProcessId != 0
                ? new SqlException(SqlState.FeatureNotSupported, "cannot move objects into or out of temporary schemas")
            : null;
        if (refusal is not null)
        {
            throw refusal;
        }

        Relation[] moved = schema.Oid == relation.SchemaOid ? []
            : [relation, .. (relation as TableDef)?.Indexes ?? [], .. await Sequences.LockOwnedByAsync(session, relation)];
        foreach (var member in moved)
        {
            await NewNames.ClaimAsync(session, schema.Oid, member.Name);
            Store(session, member with { SchemaOid = schema.Oid });
        }
    }

    public override async ValueTask CommentAsync(Comment statement, ISession session)
    {
        var relation = await session.LockOwnedAsync(statement.Target.Name, LockMode.ShareUpdateExclusive);
        Store(session, relation.As<Relation>(statement.Kind) with { Comment = statement.Value });
    }
}
