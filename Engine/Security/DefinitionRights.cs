using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Security;

/// <summary>The rules that hold for every object that is stored, whichever statement makes or changes it.</summary>
internal static class DefinitionRights
{
    /// <summary>
    /// Checks the rights to what the object has come to use, and gives it its privileges: the default ones if it is new, else those
    /// that it had, which follow a new owner.
    /// </summary>
    public static CatalogObject Settle(ISession session, CatalogObject changed)
    {
        if (AclKind.Of(changed) is not { } kind)
        {
            return changed;
        }

        var old = (changed is SharedObject ? session.Cluster : session.Catalog).Find<CatalogObject>(changed.Oid);
        if (!session.CurrentRole.IsSuperuser)
        {
            CheckUses(session, changed, old);
            CheckNewOwner(session, changed, old);
        }

        var acl = changed.Acl ?? (old is null ? DefaultsFor(session, changed, kind) : old.Acl);
        changed = acl == changed.Acl ? changed : changed with { Acl = acl };
        return old is null || old.Owner == changed.Owner ? changed : changed.MapAcls(list => list.Reassigned(old.Owner, changed.Owner));
    }

    private static AclEntry[]? DefaultsFor(ISession session, CatalogObject made, AclKind kind)
    {
        AclEntry[]? In(int schemaOid) =>
            session.Catalog.Find<DefaultAclDef>(DefaultAclDef.NameFor(made.Owner, schemaOid, kind.Letter))?.Acl;
        var (everywhere, here) = (In(0), made is SchemaObject member ? In(member.SchemaOid) : null);
        return (everywhere ?? here) is null || made is SchemaDef { ProcessId: not 0 } or TableDef { StateOfViewOid: not 0 }
            ? null
            : [.. (here ?? []).Aggregate(everywhere ?? kind.Default(made.Owner), AclEditing.With).OrderBy(entry => entry.Grantee)];
    }

    private static void CheckUses(ISession session, CatalogObject changed, CatalogObject? old)
    {
        foreach (var type in TypesOf(changed).Except(TypesOf(old)).Select(session.Catalog.Find<TypeDef>).OfType<TypeDef>())
        {
            session.Require(Privileges.Usage, type);
        }

        // A partition follows its parent, whose owner had the right.
        if (changed is TableDef { Tiering.TablespaceOid: var space } table && (old as TableDef)?.Tiering?.TablespaceOid != space
            && session.Catalog.Find<TableDef>(table.ParentOid)?.Tiering?.TablespaceOid != space)
        {
            session.Require(Privileges.Create, session.Cluster.Get<TablespaceDef>(space));
        }
    }

    private static IEnumerable<int> TypesOf(CatalogObject? user) => (user switch
    {
        TypeDef { Shape: DomainShape domain } => [domain.Underlying.Oid],
        Relation relation => relation.LiveOrdinals().Select(ordinal => relation.Columns[ordinal].Type.Oid),
        RoutineDef routine => routine.Parameters.Select(parameter => parameter.TypeOid).Append(routine.ResultOid),
        _ => [],
    }).Select(oid => oid & ~Names.RowArrayBit);

    /// <summary>Giving an object away must achieve nothing that dropping it and making it again could not.</summary>
    private static void CheckNewOwner(ISession session, CatalogObject changed, CatalogObject? old)
    {
        if (old is null || old.Owner == changed.Owner)
        {
            return;
        }

        switch (changed)
        {
            case SchemaObject member:
                session.Require(Privileges.Create, session.Catalog.Get<SchemaDef>(member.SchemaOid), session.AuthorityOf(changed.Owner));
                break;
            case SchemaDef:
                session.Require(Privileges.Create, session.CurrentDatabase());
                break;
            case DatabaseDef when !session.CurrentRole.CanCreateDatabases:
                throw Rights.Refusal("permission denied to change owner of database");
        }
    }
}
