using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Routines;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Serialization;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Enums, domains and composite types, as wholes.</summary>
internal sealed class UserTypeObjects() : ObjectHandler(ObjectKind.Type, ObjectKind.Domain), IDependencySource
{
    /// <summary>A new type with no shape and no columns, under a name that it has taken.</summary>
    public static async ValueTask<TypeDef> NewAsync(ISession session, QualifiedName name)
    {
        var schema = await NewNames.SchemaForAsync(session, name, Persistence.Permanent);
        await ClaimAsync(session, schema.Oid, name.Name);
        var (oid, owner) = (await session.Transaction.NewOidAsync(), await session.NewOwnerAsync());
        return new TypeDef { Oid = oid, Name = name.Name, SchemaOid = schema.Oid, Owner = owner, IsTemporary = schema.ProcessId != 0 };
    }

    public static async ValueTask<TypeDef> LockAsync(ISession session, QualifiedName name, ObjectKind kind) =>
        (await TryLockAsync(session, name, kind, false))!;

    /// <summary>Stores a changed type, and puts it in the place of the copies that other objects hold.</summary>
    public static async ValueTask ReplaceAsync(ISession session, TypeDef changed)
    {
        await session.PinRelationsAsync(NeededBy(changed));
        var type = session.Put(changed).Type;
        foreach (var user in UsersOf(session, changed).ToArray())
        {
            if (await session.LockAsync(user, LockMode.ShareUpdateExclusive) is { } current)
            {
                session.Put(TreeCodec.WithType(current, type)!);
            }
        }
    }

    /// <summary>The objects that hold a copy of a type, at any depth.</summary>
    public static IEnumerable<CatalogObject> UsersOf(ISession session, TypeDef used) => session.Catalog.All<CatalogObject>()
        .Where(other => other is not IndexDef && other.Oid != used.Oid && TreeCodec.WithType(other, used.Type) is not null);

    public IEnumerable<CatalogItem> ItemsOf(ISession session, Catalog catalog) => catalog.All<TypeDef>().Select(type => new CatalogItem(
        ObjectAddress.OfRelation(type.Oid),
        type,
        () => $"type {session.Speller.Spell(type)}",
        [new(new ObjectAddress(ObjectClass.Schema, type.SchemaOid)), .. RoutineDependencies.On(CalledBy(type)),
            .. NeededBy(type).Select(oid => new Dependency(ObjectAddress.OfRelation(oid)))])
    {
        Comment = type.Comment,
    });

    public override async ValueTask DropAsync(Drop statement, ISession session)
    {
        var targets = new List<ObjectAddress>();
        foreach (var target in statement.Objects)
        {
            var type = await TryLockAsync(session, target.Name, statement.Kind, statement.IfExists, session.OwnsSchemaOf);
            targets.AddRange(type is null ? [] : [ObjectAddress.OfRelation(type.Oid)]);
        }

        await Dropping.DropAsync(session, targets, statement.Cascade);
    }

    public override async ValueTask RenameAsync(Rename statement, ISession session)
    {
        var type = await LockAsync(session, statement.Target.Name, statement.Kind);
        await ClaimAsync(session, type.SchemaOid, statement.NewName);
        await ReplaceAsync(session, type with { Name = statement.NewName });
    }

    public override async ValueTask SetSchemaAsync(SetSchema statement, ISession session)
    {
        var type = await LockAsync(session, statement.Target.Name, statement.Kind);
        var schema = await NewNames.SchemaForAsync(session, new QualifiedName(statement.Schema, type.Name), Persistence.Permanent);
        if (schema.Oid != type.SchemaOid)
        {
            await ClaimAsync(session, schema.Oid, type.Name);
            session.Put(type with { SchemaOid = schema.Oid });
        }
    }

    public override async ValueTask SetOwnerAsync(AlterOwner statement, ISession session)
    {
        var type = await LockAsync(session, statement.Target.Name, statement.Kind);
        session.Put(type with { Owner = await session.NewOwnerAsync(statement.Owner) });
    }

    public override async ValueTask CommentAsync(Comment statement, ISession session) =>
        session.Put(await LockAsync(session, statement.Target.Name, statement.Kind) with { Comment = statement.Value });

    private static IEnumerable<int> CalledBy(TypeDef type) => type.Shape is DomainShape domain
        ? domain.Checks.Select(check => check.Condition).Append(domain.Default).SelectMany(StoredRoutines.CalledBy)
        : [];

    private static IEnumerable<int> NeededBy(TypeDef type) => (type.Shape is DomainShape domain
        ? domain.Checks.Select(check => check.Condition).Append(domain.Default).SelectMany(RelationDependencies.RelationsIn)
            .Concat(RelationDependencies.RelationsIn(domain.Underlying))
        : type.LiveOrdinals().SelectMany(ordinal => RelationDependencies.RelationsIn(type.Columns[ordinal].Type))).Distinct();

    private static async ValueTask ClaimAsync(ISession session, int schemaOid, string name)
    {
        await session.LockNameAsync(name, schemaOid);
        if (session.Catalog.Find<Relation>(name, schemaOid) is not null)
        {
            throw new SqlException(SqlState.DuplicateObject, $"type \"{name}\" already exists");
        }
    }

    private static async ValueTask<TypeDef?> TryLockAsync(
        ISession session, QualifiedName name, ObjectKind kind, bool ifExists, Func<Relation, bool>? admitted = null)
    {
        var found = await session.TryLockOwnedAsync(name, LockMode.AccessExclusive, admitted);
        if (found is null && Names.FindType(session, name) is null)
        {
            session.SkipOrThrow(ifExists, new SqlException(SqlState.UndefinedObject, $"type \"{name}\" does not exist"));
            return null;
        }

        return kind == ObjectKind.Domain && found is not TypeDef { Shape: DomainShape }
            ? throw new SqlException(SqlState.WrongObjectType, $"\"{name}\" is not a domain")
            : found as TypeDef ?? throw new SqlException(
                SqlState.DependentObjectsStillExist, $"cannot change type {name} because it is a part of something else");
    }
}
