using Granary.Engine.Sessions;
using Granary.Gateway.Transactions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Sessions;

/// <summary>The sessions of all gateways. No call to a gateway may wait, so whoever waits for a session's end asks again.</summary>
internal sealed class ClusterSessions(IGatewaySessions own, IDatabases databases, TimeProvider time) : ISessionDirectory
{
    /// <summary>How long DROP DATABASE waits for sessions to go, as in PostgreSQL.</summary>
    private static readonly TimeSpan VacatingTime = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(10);

    private readonly Lock _gate = new();
    private Task _lastNotified = Task.CompletedTask;

    public async ValueTask<SessionActivity[]> ListAsync()
    {
        var listed = new System.Collections.Concurrent.ConcurrentQueue<SessionActivity[]>();
        await CallAllAsync(async gateway => listed.Enqueue(await gateway.ListSessions()));
        return [.. listed.SelectMany(sessions => sessions)];
    }

    public ValueTask CancelAsync(int processId) => CancelAsync(processId, secret: null);

    /// <summary>A cancel request of the wire proves itself by the session's secret.</summary>
    public ValueTask CancelAsync(int processId, int? secret) =>
        new(CallAllAsync(gateway => gateway.CancelSession(processId, secret)));

    public async ValueTask<bool> TerminateAsync(int processId, TimeSpan patience, CancellationToken cancellation) =>
        await WaitForEndAsync(session => session.ProcessId == processId, force: true, patience, cancellation) == 0;

    public ValueTask<int> VacateAsync(int databaseOid, bool force, CancellationToken cancellation) =>
        WaitForEndAsync(session => session.DatabaseOid == databaseOid, force, VacatingTime, cancellation);

    public void Notify(int databaseOid, Notification[] notifications)
    {
        lock (_gate)
        {
            own.Notify(databaseOid, notifications).Ignore();
            _lastNotified = SendAfterAsync(_lastNotified);
        }

        async Task SendAfterAsync(Task earlier)
        {
            await earlier.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await databases.CallOtherGatewaysAsync(gateway => gateway.Notify(databaseOid, notifications));
        }
    }

    public Task CallAllAsync(Func<IGatewaySessions, Task> call) => Task.WhenAll(call(own), databases.CallOtherGatewaysAsync(call));

    /// <summary>Gives the number of the chosen sessions that remain.</summary>
    private async ValueTask<int> WaitForEndAsync(
        Predicate<SessionActivity> chosen, bool force, TimeSpan patience, CancellationToken cancellation)
    {
        for (var start = time.GetTimestamp(); ; await Task.Delay(Poll, time, cancellation))
        {
            var remaining = Array.FindAll(await ListAsync(), chosen);
            foreach (var session in force ? remaining : [])
            {
                await CallAllAsync(gateway => gateway.EndSession(session.ProcessId));
            }

            cancellation.ThrowIfCancellationRequested();
            if (remaining.Length == 0 || time.GetElapsedTime(start) >= patience)
            {
                return remaining.Length;
            }
        }
    }
}
