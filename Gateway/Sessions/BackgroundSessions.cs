using System.Collections.Concurrent;
using Granary.Engine.Sessions;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Sessions;

/// <summary>Runs the jobs that grains give to this gateway, each in a session that has no client.</summary>
internal sealed partial class BackgroundSessions(SessionRegistry registry, ILogger logger) : ISessionClient
{
    /// <summary>A job that has failed is not started again for this long.</summary>
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<SessionJob, bool> _running = [];

    public void Start(SessionJob job)
    {
        if (registry.IsReady && _running.TryAdd(job, true))
        {
            Task.Run(() => RunAsync(job)).ContinueWith(_ => _running.TryRemove(job, out var _), TaskScheduler.Default).Ignore();
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Job} failed: {Reason}")]
    private static partial void LogFailure(ILogger logger, string job, string reason);

    private async Task RunAsync(SessionJob job) => await (await TryAsync(job) ? Task.CompletedTask : Task.Delay(Rest, registry.Time));

    private async Task<bool> TryAsync(SessionJob job)
    {
        await using var runner = await registry.OpenUnattendedAsync(job.DatabaseOid, this);
        try
        {
            runner.Open(job.Describe());
            runner.Session.Transaction.Isolation = Engine.Transactions.IsolationLevel.ReadCommitted;
            await job.RunAsync(runner.Session);
            await runner.SyncAsync();
            return true;
        }
        catch (Exception fault)
        {
            if (await runner.FailAsync(fault) is { State: not SqlState.AdminShutdown } error)
            {
                LogFailure(logger, job.Describe(), error.Message);
            }

            return false;
        }
    }
}
