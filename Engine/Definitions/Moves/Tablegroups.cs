using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Tablegroups() : NamedObjects<TablegroupDef>(ObjectKind.Tablegroup, SqlState.UndefinedObject, SqlState.DuplicateObject)
{
    private static readonly OptionRules Rules = new() { ["shard"] = OptionRules.Whole(int.MinValue, int.MaxValue) };

    public static int? ShardIn(ISession session, IEnumerable<Option> options) =>
        Rules.Check(options).NumberOf("shard") is { } shard ? TablePlacement.OnShard(session, shard).Shards[0] : null;

    /// <summary>Puts a table on its group's shard. The lock keeps the group there until the table is seen to be a member.</summary>
    public static async ValueTask<TableDef> JoinAsync(ISession session, TableDef table, string name)
    {
        var found = session.Catalog.Find<TablegroupDef>(name) ?? session.Catalog.Find<TablegroupDef>(name.ToLowerInvariant());
        var group = (found is null ? null : await session.LockAsync(found, LockMode.RowShare))
            ?? throw new SqlException(SqlState.UndefinedObject, $"tablegroup \"{name}\" does not exist");
        if (table.Partitioning is not null || table.ParentOid != 0 || table.Distribution.Kind != DistributionKind.Single)
        {
            throw new SqlException(
                SqlState.InvalidTableDefinition, $"partitioned or distributed table \"{table.Name}\" cannot be in a tablegroup");
        }

        return table.Options.NumberOf("shard") is { } shard && shard != group.Shard
            ? throw new SqlException(SqlState.InvalidParameterValue, "Specified shard not matched with the tablegroup")
            : table with { TablegroupOid = group.Oid, Distribution = Distribution.On(group.Shard) };
    }

    /// <summary>Fails if a member is no longer where its group is.</summary>
    public static TableDef RequireWithGroup(ISession session, TableDef table) =>
        session.Catalog.Find<TablegroupDef>(table.TablegroupOid) is { } group
        && !TablePlacement.AreAlike(table.Distribution, Distribution.On(group.Shard))
            ? throw new SqlException(
                SqlState.ObjectNotInPrerequisiteState, $"cannot move table \"{table.Name}\" apart from tablegroup \"{group.Name}\"")
            {
                Hint = "Move the group with ALTER TABLEGROUP, or take the table out of it with RESET (TABLEGROUP).",
            }
            : table;

    /// <summary>Moves a group that is locked in EXCLUSIVE mode, with all its members.</summary>
    public static ValueTask MoveAsync(ISession session, TablegroupDef group, int shard)
    {
        session.Put(group with { Shard = shard });
        return TableMoves.RunAsync(
            session, MembersOf(session, group), table => table.TablegroupOid == group.Oid ? Distribution.On(shard) : table.Distribution,
            group);
    }

    public override async ValueTask SetOptionsAsync(AlterOptions statement, ISession session)
    {
        await TablePlacement.PinShardsAsync(session);
        var group = (await LockOwnedAsync(session, statement.Name, LockMode.Exclusive))!;
        var shard = (statement.Reset ? null : ShardIn(session, statement.Options))
            ?? throw new SqlException(SqlState.InvalidParameterValue, "a tablegroup must have a shard");
        await MoveAsync(session, group, shard);
    }

    protected override async ValueTask RemoveAsync(TablegroupDef[] doomed, Drop statement, ISession session)
    {
        foreach (var group in doomed)
        {
            foreach (var member in MembersOf(session, group))
            {
                if (await session.LockAsync(member, LockMode.AccessExclusive) is { } current && current.TablegroupOid == group.Oid)
                {
                    session.Put(current with { TablegroupOid = 0 });
                }
            }

            session.Transaction.Remove(group);
        }
    }

    private static TableDef[] MembersOf(ISession session, TablegroupDef group) =>
        [.. session.Catalog.All<TableDef>().Where(table => table.TablegroupOid == group.Oid)];
}

internal sealed class CreateTablegroupCommand : ActionCommand<CreateTablegroup>
{
    protected override CommandTraits Traits(CreateTablegroup statement) => new("CREATE TABLEGROUP");

    protected override async ValueTask ExecuteAsync(CreateTablegroup statement, ISession session)
    {
        session.Require(Privileges.Create, session.CurrentDatabase());
        await new Tablegroups().ClaimAsync(session, statement.Name);
        await TablePlacement.PinShardsAsync(session);
        var groups = session.Catalog.All<TablegroupDef>().ToLookup(group => group.Shard);
        var shard = Tablegroups.ShardIn(session, statement.Options)
            ?? TablePlacement.SlotsOf(session).Shards().MinBy(candidate => groups[candidate].Count());
        var (oid, owner) = (await session.Transaction.NewOidAsync(), await session.NewOwnerAsync(statement.Owner));
        session.Put(new TablegroupDef { Oid = oid, Name = statement.Name, Owner = owner, Shard = shard });
    }
}
