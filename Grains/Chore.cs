using Microsoft.Extensions.Logging;

namespace Granary.Grains;

/// <summary>
/// Background work of a grain that runs once at a time. A failure is logged, and the work rests for a while before it is tried
/// again, so that a store that is down does not flood the log.
/// </summary>
internal sealed partial class Chore(string name, TimeProvider time, ILogger logger)
{
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan SameFailureSilence = TimeSpan.FromMinutes(5);

    private Task _running = Task.CompletedTask;
    private long _loggedAt;
    private long? _failedAt;

    /// <summary>Why the latest attempt failed; null if it did not.</summary>
    public string? LastError { get; private set; }

    public Task Running => _running;

    public bool IsIdle => _running.IsCompleted && (_failedAt is not { } failed || time.GetElapsedTime(failed) >= Rest);

    /// <summary>Starts the work if the chore is idle, and says whether it did.</summary>
    public bool TryStart(Func<Task> work, CancellationToken stopping)
    {
        var isIdle = IsIdle && !stopping.IsCancellationRequested;
        _running = isIdle ? RunAsync(work, stopping) : _running;
        return isIdle;
    }

    public async Task RunAsync(Func<Task> work, CancellationToken stopping)
    {
        try
        {
            await work();
            (_failedAt, LastError) = (null, null);
        }
        catch (Exception error)
        {
            var isNews = error.Message != LastError || time.GetElapsedTime(_loggedAt) > SameFailureSilence;
            (_failedAt, LastError) = (time.GetTimestamp(), error.Message);
            if (isNews && !stopping.IsCancellationRequested)
            {
                _loggedAt = time.GetTimestamp();
                LogFailure(logger, name, error.Message, error is SqlException ? null : error);
            }
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Name} failed, and will be tried again: {Reason}")]
    private static partial void LogFailure(ILogger logger, string name, string reason, Exception? error);
}
