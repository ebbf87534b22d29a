using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.SystemViews;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Monitoring;

internal sealed class MonitoringFunctions : IFunctionFamily
{
    private static readonly object Nothing = default(Bytes);

    public void Register(FunctionSet set)
    {
        set.Add("pg_postmaster_start_time", TimestampTz, call => call.Session.Monitor.StartedAt).Stable().NeedsSession();
        set.Add("txid_current", BigInt, call => call.Session.Transaction.Id).Stable().NeedsSession();
        set.Add(new AsyncFunction("pg_blocking_pids", [Integer], ArrayOf(Integer), BlockersAsync)).Volatile().NeedsSession();
        set.Add(new AsyncFunction("pg_stat_statements_reset", [Oid, Oid, BigInt], BuiltinTypes.Void, async (given, call) =>
        {
            call.Session.RequireSuperuser("reset statistics");
            await call.Session.Monitor.ResetStatementsAsync(new((int)(long)given[0]!, (int)(long)given[1]!, (long)given[2]!));
            return Nothing;
        })).Named("userid", "dbid", "queryid").Defaults(0L, 0L, 0L).Volatile().NeedsSession();
        set.Add(new AsyncFunction("pg_stat_reset", [], BuiltinTypes.Void, async (_, call) =>
        {
            call.Session.RequireSuperuser("reset statistics");
            await call.Session.Monitor.ResetTablesAsync(call.Session.Database.Oid);
            return Nothing;
        })).Volatile().NeedsSession();
    }

    private static async ValueTask<object?> BlockersAsync(object?[] arguments, CallContext call)
    {
        var sessions = await call.Session.Sessions.ListAsync();
        var holders = Array.Find(sessions, other => other.ProcessId == (int)arguments[0]!)?.Wait?.Holders ?? [];
        var blockers = sessions.Where(other => holders.Contains(other.SessionId) || holders.Contains(other.TransactionId));
        return SystemValues.Convert(ArrayOf(Integer), blockers.Select(other => other.ProcessId).Order());
    }
}
