using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Moves runs between the tiers by hand, and finds and deletes a tablespace's junk.</summary>
internal sealed class TieringFunctions : IFunctionFamily
{
    private static readonly long EpochTicks = new DateTime(2000, 1, 1).Ticks;

    public void Register(FunctionSet set)
    {
        set.Add(new AsyncFunction("mars3_degrade", [RegClass, Integer], Integer, DegradeAsync)).InSchema("matrixts_internal").Volatile()
            .NeedsSession();
        set.Add(new AsyncFunction("mars3_recall", [RegClass], Integer, RecallAsync))
            .InSchema("matrixts_internal").Volatile().NeedsSession();
        set.Add(new SetFunction("oss_junkobjects", [Text], Record, ListJunkAsync)
        {
            Columns = [("key", Text), ("lastmodify", TimestampTz), ("size", BigInt)],
        }).InSchema("matrixts_internal").Volatile().NeedsSession();
        set.Add(new AsyncFunction("oss_clean_junk", [Text, BuiltinTypes.Interval], Integer, CleanJunkAsync))
            .InSchema("matrixts_internal").Volatile().NeedsSession();
    }

    private static async IAsyncEnumerable<Batch> ListJunkAsync(object?[] arguments, CallContext call)
    {
        var tablespace = await TablespaceAsync(call.Session, arguments[0], "list the objects of");
        foreach (var rows in (await call.Session.Database.Tiers.FindJunkAsync(tablespace, call.Cancellation)).Chunk(Batch.PreferredRows))
        {
            yield return new Batch(
                [
                    SystemViews.SystemValues.ColumnOf(Text, rows.Select(junk => junk.Key)),
                    new Column<long>(Array.ConvertAll(rows, junk => (junk.ModifiedTicks - EpochTicks) / TimeSpan.TicksPerMicrosecond)),
                    new Column<long>(Array.ConvertAll(rows, junk => junk.Size)),
                ],
                rows.Length);
        }
    }

    private static async ValueTask<object?> CleanJunkAsync(object?[] arguments, CallContext call)
    {
        var tablespace = await TablespaceAsync(call.Session, arguments[0], "delete the objects of");
        call.Session.RequireWritable("oss_clean_junk()");
        var age = ((Types.Interval)arguments[1]!).Span;
        return age < 0
            ? throw new SqlException(SqlState.InvalidParameterValue, "the age of the objects must not be negative")
            : await call.Session.Database.Tiers.CleanJunkAsync(
                tablespace, new TimeSpan(long.CreateSaturating((Int128)age * TimeSpan.TicksPerMicrosecond)), call.Cancellation);
    }

    private static async ValueTask<TablespaceDef> TablespaceAsync(ISession session, object? name, string action)
    {
        session.RequireSuperuser($"{action} tablespace \"{name}\"");
        var tablespace = Tablespaces.Get(session, $"{name}");
        await session.PinAsync(tablespace);
        return tablespace;
    }

    private static async ValueTask<object?> DegradeAsync(object?[] arguments, CallContext call)
    {
        var (oid, count) = ((long)arguments[0]!, (int)arguments[1]!);
        if (count < -1)
        {
            throw new SqlException(SqlState.InvalidParameterValue, "the number of runs must be -1, for all, or more");
        }

        // As VACUUM does, it passes over what it cannot work on, so that it can be run on every table.
        var (session, relation) = (call.Session, await LockOwnedAsync(call.Session, oid));
        if (relation is not TableDef table || !session.Catalog.TreeOf(table).Any(member => member.Tiering is not null))
        {
            session.Notice("WARNING", SqlState.Warning, $"skipping \"{relation.Name}\" --- it has no ttl_space");
            return 0;
        }

        return await session.Database.Tiers.DegradeAsync([.. session.Catalog.LeavesOf(table)], count, call.Cancellation);
    }

    private static async ValueTask<object?> RecallAsync(object?[] arguments, CallContext call)
    {
        var table = (await LockOwnedAsync(call.Session, (long)arguments[0]!)).As<TableDef>(ObjectKind.Table);
        return await call.Session.Database.Tiers.RecallAsync([.. call.Session.Catalog.LeavesOf(table)], call.Cancellation);
    }

    /// <summary>A move changes no row, so a read-only transaction may ask for one.</summary>
    private static async ValueTask<Relation> LockOwnedAsync(ISession session, long oid)
    {
        await Names.LockAsync(session, (int)oid, LockMode.RowExclusive);
        var relation = RelationArguments.Get(session, oid);
        session.RequireOwner(relation);
        return relation;
    }
}
