using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Monitoring;

/// <summary>The cluster's locks. As in PostgreSQL, a wait for a row shows as a wait for the transaction that has it.</summary>
internal sealed class LockViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<Row>(12073, "pg_locks", RowsAsync)
        {
            { "locktype", Text, row => KindOf(row.Tag) },
            { "database", Oid, row => row.Tag?.DatabaseOid },
            { "relation", Oid, row => KindOf(row.Tag) == "relation" ? row.Tag!.Value.Key : null },
            { "page", Integer },
            { "tuple", SmallInt },
            { "virtualxid", Text },
            { "transactionid", Xid, row => row.Tag is null ? XidOf(row.Transaction) : null },
            { "classid", Oid, row => row.Tag is { } tag && KindOf(tag) != "relation" ? tag.Key >>> 32 : null },
            { "objid", Oid, row => row.Tag is { } tag && KindOf(tag) != "relation" ? tag.Key & uint.MaxValue : null },
            { "objsubid", SmallInt, row => row.Tag?.Space switch { LockSpace.Advisory => 1, LockSpace.AdvisoryPair => 2, _ => null } },
            { "virtualtransaction", Text, row => $"{row.Holder.ProcessId}/{XidOf(row.Holder.TransactionId)}" },
            { "pid", Integer, row => row.Holder.ProcessId },
            { "mode", Text, row => $"{row.Mode}Lock" },
            { "granted", BuiltinTypes.Boolean, row => row.IsGranted },
            { "fastpath", BuiltinTypes.Boolean, false },
            { "waitstart", TimestampTz, row => row.IsGranted ? null : row.Holder.Wait?.Since },
        },
    ];

    public static string KindOf(LockTag? tag) => tag switch
    {
        null => "transactionid",
        { Space: LockSpace.Object, DatabaseOid: not 0 } => "relation",
        { Space: LockSpace.Object or LockSpace.Name } => "object",
        _ => "advisory",
    };

    /// <summary>Folds in the gateway's number, which is in the high bits of an id.</summary>
    public static int XidOf(long transaction) => (int)((transaction + ((transaction >> 32) * 65_599)) & int.MaxValue);

    private static async ValueTask<IEnumerable<Row>> RowsAsync(ISession session)
    {
        var reports = await session.Monitor.ReportAsync(ReportSubject.Locks, 0);
        var sessions = (await session.Sessions.ListAsync()).ToDictionary(other => other.SessionId);
        var queued = reports.SelectMany(report => report.Locks).Where(entry => sessions.ContainsKey(entry.Session))
            .GroupBy(entry => entry.Id, (_, copies) => copies.MinBy(copy => copy.IsGranted)!)
            .DistinctBy(entry => (entry.Session, entry.Tag, entry.Mode, entry.IsGranted))
            .Select(entry => new Row(sessions[entry.Session], entry.Tag, 0, entry.Mode, entry.IsGranted));
        var own = sessions.Values.Where(other => other.TransactionId != 0)
            .Select(other => new Row(other, null, other.TransactionId, LockMode.Exclusive, IsGranted: true));
        var awaited = sessions.Values.Where(other => other.Wait is { Tag: null })
            .SelectMany(other => other.Wait!.Holders, (other, holder) => new Row(other, null, holder, LockMode.Share, IsGranted: false));
        return [.. queued, .. own, .. awaited];
    }

    private sealed record Row(SessionActivity Holder, LockTag? Tag, long Transaction, LockMode Mode, bool IsGranted);
}
