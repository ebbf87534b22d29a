using System.Runtime.CompilerServices;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

/// <summary>Finds, drops and renames row policies. A policy changes only under a lock on its table.</summary>
internal sealed class Policies() : ObjectHandler(ObjectKind.Policy), IDependencySource
{
    public const Privileges AllCommands = Privileges.Select | Privileges.Insert | Privileges.Update | Privileges.Delete;

    private static readonly ConditionalWeakTable<Catalog, ILookup<int, PolicyDef>> ByTable = [];

    public static IEnumerable<PolicyDef> On(Catalog catalog, int tableOid) => ByTable.GetValue(catalog, static each =>
        each.All<PolicyDef>().OrderBy(policy => policy.Name, StringComparer.Ordinal).ToLookup(policy => policy.TableOid))[tableOid];

    public static IEnumerable<ViewDef> ViewsOf(PolicyDef policy) => new[] { policy.Using?.View, policy.Check?.View }.OfType<ViewDef>();

    public static async ValueTask<PolicyDef> LockAsync(ISession session, QualifiedName table, string name) =>
        await session.LockTableAsync(table, LockMode.AccessExclusive) is var found && Find(session, found.Oid, name) is { } policy
            ? policy
            : throw Missing(found, name);

    /// <summary>Stores a policy with whichever of these parts are given.</summary>
    public static async ValueTask PutAsync(
        ISession session, PolicyDef policy, IReadOnlyList<RoleName> roles, StoredExpression? visible, StoredExpression? check)
    {
        var table = session.Table(policy.TableOid);
        var fault = check is not null && policy.Commands is Privileges.Select or Privileges.Delete
            ? new SqlException(SqlState.SyntaxError, "WITH CHECK cannot be applied to SELECT or DELETE")
            : visible is not null && policy.Commands == Privileges.Insert
                ? new SqlException(SqlState.SyntaxError, "only WITH CHECK expression allowed for INSERT")
            : Find(session, table.Oid, policy.Name) is { } rival && rival.Oid != policy.Oid
                ? new SqlException(SqlState.DuplicateObject, $"policy \"{policy.Name}\" for table \"{table.Name}\" already exists")
            : null;
        var oids = fault is null ? await session.PinRolesAsync(roles) : throw fault;
        session.Put(policy with
        {
            Roles = oids is [] ? policy.Roles : oids.Contains(AclEntry.Public) ? [AclEntry.Public] : oids,
            Using = visible is null ? policy.Using : await DescribeAsync(session, policy, visible.Text),
            Check = check is null ? policy.Check : await DescribeAsync(session, policy, check.Text),
        });
    }

    public override async ValueTask DropAsync(Drop statement, ISession session)
    {
        var target = statement.Objects[0];
        var table = await session.TryLockOwnedAsync(target.Parent!, LockMode.AccessExclusive);
        if (table is not null && Find(session, table.Oid, target.Name.Name) is { } policy)
        {
            session.Transaction.Remove(policy);
            return;
        }

        session.SkipOrThrow(
            statement.IfExists,
            table is null ? RelationKinds.Missing(session, target.Parent!, "relation") : Missing(table, target.Name.Name));
    }

    public override async ValueTask RenameAsync(Rename statement, ISession session)
    {
        var policy = await LockAsync(session, statement.Target.Parent!, statement.Target.Name.Name);
        await PutAsync(session, policy with { Name = statement.NewName }, roles: [], visible: null, check: null);
    }

    public override async ValueTask CommentAsync(Comment statement, ISession session) =>
        session.Put(await LockAsync(session, statement.Target.Parent!, statement.Target.Name.Name) with { Comment = statement.Value });

    public IEnumerable<CatalogItem> ItemsOf(ISession session, Catalog catalog) =>
        from policy in catalog.All<PolicyDef>()
        let table = catalog.Get<TableDef>(policy.TableOid)
        select new CatalogItem(
            new ObjectAddress(ObjectClass.Policy, policy.Oid),
            policy,
            () => $"policy {policy.Name} on table {session.Speller.Spell(table)}",
            [
                new(ObjectAddress.OfRelation(table.Oid), DependencyKind.Automatic),
                .. ViewsOf(policy).SelectMany(RelationDependencies.SourcesOf),
            ])
        {
            Partner = table,
            Comment = policy.Comment,
        };

    private static PolicyDef? Find(ISession session, int tableOid, string name) =>
        On(session.Catalog, tableOid).FirstOrDefault(policy => policy.Name == name);

    private static SqlException Missing(Relation table, string name) =>
        new(SqlState.UndefinedObject, $"policy \"{name}\" for table \"{table.Name}\" does not exist");

    private static async ValueTask<PolicyCondition> DescribeAsync(ISession session, PolicyDef policy, string text)
    {
        var table = session.Table(policy.TableOid);
        try
        {
            var query = (Query)SqlParser.Parse($"SELECT FROM {session.Speller.Qualify(table)} WHERE ({text}\n)")[0];
            var (_, sources) = await CreateViewCommand.DescribeAsync(query, session);
            var view =
                new ViewDef { Oid = policy.Oid, Name = table.Name, SchemaOid = table.SchemaOid, Query = query.Text, Sources = sources };
            return new PolicyCondition(text, ExpressionBinding.WithNames(session, view));
        }
        catch (SqlException error)
        {
            error.Position = null;
            throw;
        }
    }
}

internal sealed class CreatePolicyCommand : ActionCommand<CreatePolicy>
{
    protected override CommandTraits Traits(CreatePolicy statement) => new("CREATE POLICY");

    protected override async ValueTask ExecuteAsync(CreatePolicy statement, ISession session)
    {
        var policy = new PolicyDef
        {
            TableOid = (await session.LockTableAsync(statement.Table, LockMode.AccessExclusive)).Oid,
            Oid = await session.Transaction.NewOidAsync(),
            Name = statement.Name,
            Commands = AclKind.Parse(statement.Command) ?? Policies.AllCommands,
            IsPermissive = statement.Permissive,
            Roles = [AclEntry.Public],
        };
        await Policies.PutAsync(session, policy, statement.Roles, statement.Using, statement.Check);
    }
}

internal sealed class AlterPolicyCommand : ActionCommand<AlterPolicy>
{
    protected override CommandTraits Traits(AlterPolicy statement) => new("ALTER POLICY");

    protected override async ValueTask ExecuteAsync(AlterPolicy statement, ISession session) => await Policies.PutAsync(
        session, await Policies.LockAsync(session, statement.Table, statement.Name), statement.Roles, statement.Using, statement.Check);
}
