using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Plans;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

/// <summary>
/// GRANT and REVOKE on objects. They wait for no reader or writer: a statement is checked by the catalog that it starts with.
/// </summary>
internal sealed class GrantCommand : ActionCommand<Grant>
{
    protected override CommandTraits Traits(Grant statement) => new(statement.IsGrant ? "GRANT" : "REVOKE");

    protected override async ValueTask ExecuteAsync(Grant statement, ISession session)
    {
        var targets = statement.Objects
            .SelectMany(name =>
                statement.AllInSchema ? AllIn(session, statement.Kind, name.Name.Name) : [Find(session, statement.Kind, name)])
            .ToArray();
        var change = await AclChange.OfAsync(session, statement);
        foreach (var found in targets)
        {
            if (found.IsBuiltin())
            {
                await ChangeBuiltinAsync(session, statement, change, found);
            }
            else if (await session.LockAsync(found, LockMode.ShareUpdateExclusive) is { } target)
            {
                session.Put(Change(session, statement, change, target));
            }
        }
    }

    private static async ValueTask ChangeBuiltinAsync(ISession session, Grant statement, AclChange change, CatalogObject target)
    {
        if (statement.Privileges.Any(privilege => privilege.Columns.Count > 0))
        {
            throw SqlException.NotSupported("a privilege on columns of a system catalog");
        }

        var key = target.BuiltinKey();
        await session.LockNameAsync(key, SchemaDef.CatalogOid);
        var oid = session.Catalog.Find<BuiltinAclDef>(key)?.Oid ?? await session.Transaction.NewOidAsync();
        session.Put(new BuiltinAclDef { Oid = oid, Name = key, Acl = Change(session, statement, change, target).Acl });
    }

    private static CatalogObject Change(ISession session, Grant statement, AclChange change, CatalogObject target)
    {
        var (kind, whole) = (AclKind.Of(target)!, statement.Privileges.Where(privilege => privilege.Columns.Count == 0).ToArray());

        // A sequence may be named as a table, with a table's privileges.
        var isLoose = kind == AclKind.Sequence && statement.Kind == ObjectKind.Table;
        var wanted = AclChange.Read(whole, kind.All | (isLoose && !change.IsAll ? AclKind.Table.All : 0), kind.Noun);
        if (!kind.All.HasFlag(wanted))
        {
            session.Notice(
                "WARNING", SqlState.InvalidGrantOperation,
                $"sequence \"{target.Name}\" only supports USAGE, SELECT, and UPDATE privileges");
        }

        var acl = session.AclOf(target);
        if ((wanted &= kind.All) != 0)
        {
            target = target with { Acl = change.Attempt(target, acl, wanted, [], $"\"{target.Name}\"") };
        }

        if (target is not Relation relation || kind != AclKind.Table)
        {
            return whole.Length == statement.Privileges.Count
                ? target
                : throw AclChange.Invalid("column privileges are only valid for relations");
        }

        // What is revoked on a table is revoked on each of its columns.
        foreach (var column in statement.IsGrant ? [] : relation.ColumnAcls)
        {
            relation =
                WithColumn(relation, column.Ordinal, change.Attempt(relation, column.Entries, wanted & AclKind.OfColumns, acl, null));
        }

        foreach (var (privilege, name) in statement.Privileges.SelectMany(privilege => privilege.Columns, (each, name) => (each, name)))
        {
            var ordinal = relation.GetOwnColumn(name);
            relation = WithColumn(relation, ordinal, change.Attempt(
                relation, relation.AclOfColumn(ordinal), AclChange.Read([privilege], AclKind.OfColumns, "column"), acl,
                $"column \"{name}\" of relation \"{relation.Name}\""));
        }

        return relation;
    }

    private static Relation WithColumn(Relation relation, int ordinal, AclEntry[] entries) => relation with
    {
        ColumnAcls =
        [
            .. relation.ColumnAcls.Where(column => column.Ordinal != ordinal).Append(new ColumnAcl(ordinal, entries))
                .Where(column => column.Entries.Length > 0),
        ],
    };

    private static IEnumerable<CatalogObject> AllIn(ISession session, ObjectKind kind, string name)
    {
        var schema = Names.UseSchema(session, Names.GetSchema(session, name));
        return session.Catalog.All<SchemaObject>().Concat(SystemCatalog.Relations).Concat(RoutineCatalog.BuiltinDefinitions)
            .Where(member => member.SchemaOid == schema.Oid && kind switch
            {
                ObjectKind.Table => AclKind.Of(member) == AclKind.Table,
                ObjectKind.Sequence => member is SequenceDef,
                _ => member is RoutineDef routine && IsOfKind(routine, kind),
            });
    }

    private static bool IsOfKind(RoutineDef routine, ObjectKind kind) =>
        kind == ObjectKind.Routine || routine.Kind == ObjectKind.Procedure == (kind == ObjectKind.Procedure);

    private static CatalogObject Find(ISession session, ObjectKind kind, ObjectName target)
    {
        var name = target.Name;
        return kind switch
        {
            ObjectKind.Table => Names.GetRelation(session, name) is var relation && relation is IndexDef or TypeDef
                ? throw new SqlException(SqlState.WrongObjectType, $"\"{relation.Name}\" is {relation.KindOf().WithArticle()}")
                : relation,
            ObjectKind.Sequence => Names.GetRelation(session, name).As<SequenceDef>(kind),
            ObjectKind.Schema => Names.GetSchema(session, name.Name),
            ObjectKind.Database => Databases.Get(session, name.Name),
            ObjectKind.Tablespace => name.Name == Tablespaces.DefaultName ? ClusterCatalogs.HotSpace : Tablespaces.Get(session, name.Name),
            ObjectKind.Type or ObjectKind.Domain => FindType(session, kind, name),
            ObjectKind.Language => throw SqlException.NotSupported("a privilege on a language"),
            _ => RoutineObjects.Get(session, ObjectKind.Routine, target, takesBuiltin: true) is var routine && IsOfKind(routine, kind)
                ? routine
                : throw new SqlException(SqlState.WrongObjectType, $"{routine.Name} is not {kind.WithArticle()}"),
        };
    }

    private static TypeDef FindType(ISession session, ObjectKind kind, QualifiedName name)
    {
        var type = Names.FindType(session, name) ?? throw new SqlException(SqlState.UndefinedObject, $"type \"{name}\" does not exist");
        return type.Element is not null ? throw AclChange.Invalid("cannot set privileges of array types")
            : kind == ObjectKind.Domain && type is not DomainType
                ? throw new SqlException(SqlState.WrongObjectType, $"\"{name}\" is not a domain")
            : session.Catalog.Find<TypeDef>(type.Oid)
                ?? throw SqlException.NotSupported("a privilege on a built-in type or a table's row type");
    }
}
