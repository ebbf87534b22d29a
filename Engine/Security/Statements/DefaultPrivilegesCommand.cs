using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

internal sealed class DefaultPrivilegesCommand : ActionCommand<AlterDefaultPrivileges>, IDependencySource
{
    public IEnumerable<CatalogItem> ItemsOf(ISession session, Catalog catalog) => catalog.All<DefaultAclDef>().Select(defaults =>
        new CatalogItem(
            new ObjectAddress(ObjectClass.DefaultAcl, defaults.Oid),
            defaults,
            () => "default privileges",
            defaults.SchemaOid == 0 ? [] : [new(new ObjectAddress(ObjectClass.Schema, defaults.SchemaOid), DependencyKind.Automatic)]));

    protected override CommandTraits Traits(AlterDefaultPrivileges statement) => new("ALTER DEFAULT PRIVILEGES");

    protected override async ValueTask ExecuteAsync(AlterDefaultPrivileges statement, ISession session)
    {
        var kind = statement.Action.Kind switch
        {
            ObjectKind.Table => AclKind.Table,
            ObjectKind.Sequence => AclKind.Sequence,
            ObjectKind.Type => AclKind.Type,
            ObjectKind.Schema => statement.Schemas.Count == 0
                ? AclKind.Schema
                : throw AclChange.Invalid("cannot use IN SCHEMA clause when using GRANT/REVOKE ON SCHEMAS"),
            _ => AclKind.Routine,
        };
        var privileges = statement.Action.Privileges.Any(privilege => privilege.Columns.Count > 0)
            ? throw AclChange.Invalid("default privileges cannot be set for columns")
            : AclChange.Read(statement.Action.Privileges, kind.All, kind.Noun);
        var change = await AclChange.OfAsync(session, statement.Action);
        foreach (var role in statement.Roles.DefaultIfEmpty())
        {
            var owner = await session.NewOwnerAsync(role);
            foreach (var schema in statement.Schemas.Select(name => Names.GetSchema(session, name)).DefaultIfEmpty())
            {
                await (schema is null ? default : session.PinAsync(schema));
                await ChangeAsync(session, kind, owner, schema?.Oid ?? 0, acl => change.Apply(acl, privileges, owner, owner, []));
            }
        }
    }

    /// <summary>An entry for all schemas replaces the built-in default, and one for a schema adds to that.</summary>
    private static async ValueTask ChangeAsync(
        ISession session, AclKind kind, int owner, int schemaOid, Func<AclEntry[], AclEntry[]> change)
    {
        var (name, usual) = (DefaultAclDef.NameFor(owner, schemaOid, kind.Letter), schemaOid == 0 ? kind.Default(owner) : []);
        await session.LockNameAsync(name, scope: 0);
        var old = session.Catalog.Find<DefaultAclDef>(name);
        AclEntry[] acl = [.. change(old?.Acl ?? usual).OrderBy(entry => entry.Grantee)];
        if (!acl.SequenceEqual(usual))
        {
            var oid = old?.Oid ?? await session.Transaction.NewOidAsync();
            session.Put(
                new DefaultAclDef { Oid = oid, Name = name, Owner = owner, SchemaOid = schemaOid, Letter = kind.Letter, Acl = acl });
        }
        else if (old is not null)
        {
            session.Transaction.Remove(old);
        }
    }
}
