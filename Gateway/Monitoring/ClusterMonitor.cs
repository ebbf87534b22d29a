using System.Collections.Concurrent;
using Granary.Engine.Monitoring;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Monitoring;

/// <summary>Asks all gateways for their figures.</summary>
internal sealed class ClusterMonitor(ClusterSessions gateways, long startedAt) : IMonitor
{
    public long StartedAt => startedAt;

    public async ValueTask<GatewayReport[]> ReportAsync(ReportSubject subject, int databaseOid)
    {
        var reports = new ConcurrentQueue<GatewayReport>();
        await gateways.CallAllAsync(async gateway => reports.Enqueue(await gateway.Report(subject, databaseOid)));
        return [.. reports];
    }

    public ValueTask ResetStatementsAsync(StatementKey pattern) => new(gateways.CallAllAsync(gateway => gateway.ResetStatements(pattern)));

    public ValueTask ResetTablesAsync(int databaseOid) => new(gateways.CallAllAsync(gateway => gateway.ResetTables(databaseOid)));
}
