using System.Collections.Concurrent;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Sessions;

/// <summary>Runs the jobs that grains give to this gateway, each in a session that has no client.</summary>
internal sealed partial class BackgroundSessions(SessionRegistry registry, ILogger logger) : ISessionClient
{
    /// <summary>A job that has failed is not started again for this long.</summary>
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(5);

    /// <summary>A failure is shown until its job succeeds, or for this long.</summary>
    private static readonly TimeSpan FailureLife = TimeSpan.FromDays(1);

    private readonly ConcurrentDictionary<SessionJob, bool> _running = [];
    private readonly ConcurrentDictionary<SessionJob, (BackgroundJob Shown, long At)> _failures = [];

    public bool Start(SessionJob job)
    {
        if (!registry.IsReady || !_running.TryAdd(job, true))
        {
            return false;
        }

        Task.Run(() => RunAsync(job)).ContinueWith(_ => _running.TryRemove(job, out var _), TaskScheduler.Default).Ignore();
        return true;
    }

    public BackgroundJob[] Failures()
    {
        _failures.Where(failure => registry.Time.GetElapsedTime(failure.Value.At) > FailureLife).ToList()
            .ForEach(old => _failures.TryRemove(old));
        return [.. _failures.Values.Select(failure => failure.Shown)];
    }

    [LoggerMessage(LogLevel.Warning, "A job ({Kind}) failed: {Reason}")]
    private static partial void LogFailure(ILogger logger, string kind, string reason);

    private async Task RunAsync(SessionJob job) => await (await TryAsync(job) ? Task.CompletedTask : Task.Delay(Rest, registry.Time));

    private async Task<bool> TryAsync(SessionJob job)
    {
        await using var runner = await registry.OpenUnattendedAsync(job.DatabaseOid, this);
        try
        {
            runner.Open($"background: {job.Kind}");
            runner.Session.Transaction.Isolation = IsolationLevel.ReadCommitted;
            await job.RunAsync(runner.Session);
            await runner.SyncAsync();
            _failures.TryRemove(job, out _);
            return true;
        }
        catch (Exception fault)
        {
            if (await runner.FailAsync(fault) is { State: not (SqlState.AdminShutdown or SqlState.DatabaseDropped) } error)
            {
                LogFailure(logger, job.Kind, error.Message);
                _failures[job] = (
                    new BackgroundJob(job.Kind, "failed") { Database = runner.Session.DatabaseName, LastError = error.Message },
                    registry.Time.GetTimestamp());
            }

            return false;
        }
    }
}
