using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Moves runs between the tiers by hand.</summary>
internal sealed class TieringFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.Add(new AsyncFunction("mars3_degrade", [RegClass, Integer], Integer, DegradeAsync)).InSchema("matrixts_internal").Volatile()
            .NeedsSession();
        set.Add(new AsyncFunction("mars3_recall", [RegClass], Integer, async (arguments, call) =>
            await call.Session.Database.Tiers.RecallAsync(
                await LeavesAsync(call.Session, (long)arguments[0]!, "mars3_recall()"), call.Cancellation)))
            .InSchema("matrixts_internal").Volatile().NeedsSession();
    }

    private static async ValueTask<object?> DegradeAsync(object?[] arguments, CallContext call)
    {
        var (oid, count) = ((long)arguments[0]!, (int)arguments[1]!);
        if (count < -1)
        {
            throw new SqlException(SqlState.InvalidParameterValue, "the number of runs must be -1, for all, or more");
        }

        var leaves = Array.FindAll(await LeavesAsync(call.Session, oid, "mars3_degrade()"), leaf => leaf.Tiering is not null);
        return leaves.Length == 0 && call.Session.Table((int)oid) is { Tiering: null } table
            ? throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"table \"{table.Name}\" has no ttl_space")
            : await call.Session.Database.Tiers.DegradeAsync(leaves, count, call.Cancellation);
    }

    private static async ValueTask<TableDef[]> LeavesAsync(ISession session, long oid, string action)
    {
        session.RequireWritable(action);
        await Names.LockAsync(session, (int)oid, LockMode.RowExclusive);
        var table = RelationArguments.Get(session, oid).As<TableDef>(ObjectKind.Table);
        session.RequireOwner(table);
        return [.. session.Catalog.LeavesOf(table)];
    }
}
