namespace Granary.Gateway.Sessions;

/// <summary>
/// How a session is stopped from outside: a statement by a cancel request or its time-out, the whole session by a signal or by idling.
/// Statements share one token until it fires, so that none has to allocate its own.
/// </summary>
internal sealed class Interrupts(TimeProvider time) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly CancellationTokenSource _ended = new();
    private CancellationTokenSource _statement = new();
    private ITimer? _timer;
    private (long Start, TimeSpan Limit, Action<Interrupts> Expire)? _deadline;
    private SqlException? _cancelReason;
    private bool _isClosing;

    public CancellationToken Statement => _statement.Token;

    /// <summary>Fires when the session must end, because of <see cref="EndReason"/>.</summary>
    public CancellationToken Ended => _ended.Token;

    public SqlException? EndReason { get; private set; }

    /// <summary>Why <see cref="Statement"/> has fired.</summary>
    public SqlException? Reason => EndReason ?? _cancelReason;

    public bool IsRunning { get; private set; }

    /// <summary>Starts a statement's time, unless it has started.</summary>
    public void StartStatement(TimeSpan? timeout)
    {
        if (!IsRunning)
        {
            lock (_gate)
            {
                IsRunning = true;
                SetDeadline(timeout, static interrupts => interrupts.Cancel("statement timeout"));
            }
        }

        if (Reason is not null)
        {
            throw new OperationCanceledException();
        }
    }

    public void EndStatement()
    {
        lock (_gate)
        {
            (IsRunning, _deadline) = (false, null);
            if (_cancelReason is not null && EndReason is null)
            {
                (_cancelReason, _statement) = (null, new CancellationTokenSource());
            }
        }
    }

    public CancellationTokenSource Detach()
    {
        lock (_gate)
        {
            _statement.Token.ThrowIfCancellationRequested();
            return Interlocked.Exchange(ref _statement, new CancellationTokenSource());
        }
    }

    public void StartIdling(TimeSpan timeout, bool inTransaction)
    {
        lock (_gate)
        {
            SetDeadline(timeout, inTransaction
                ? static interrupts => interrupts.End(SqlState.IdleInTransactionSessionTimeout, "idle-in-transaction timeout")
                : static interrupts => interrupts.End(SqlState.IdleSessionTimeout, "idle-session timeout"));
        }
    }

    /// <summary>Gives a session that has ended a fresh token for cleaning up, which only the time-out fires.</summary>
    public void StartClosing(TimeSpan timeout)
    {
        lock (_gate)
        {
            (_isClosing, _deadline, _statement) = (true, null, new CancellationTokenSource(timeout, time));
        }
    }

    public void Cancel(string cause)
    {
        lock (_gate)
        {
            if (IsRunning && !_isClosing)
            {
                _cancelReason ??= new SqlException(SqlState.QueryCanceled, $"canceling statement due to {cause}");
                Fire(_statement);
            }
        }
    }

    public void End(string state, string cause)
    {
        lock (_gate)
        {
            if (!_isClosing)
            {
                EndReason ??= new SqlException(state, $"terminating connection due to {cause}");
                Fire(_statement);
                Fire(_ended);
            }
        }
    }

    public void Dispose()
    {
        _timer?.Dispose();
        _statement.Dispose();
    }

    /// <summary>The waiting code resumes on the thread pool, not under the lock.</summary>
    private static void Fire(CancellationTokenSource source) => _ = source.CancelAsync();

    private void SetDeadline(TimeSpan? timeout, Action<Interrupts> expire)
    {
        _deadline = null;
        if (timeout is { } limit)
        {
            _deadline = (time.GetTimestamp(), limit, expire);
            _timer ??= time.CreateTimer(_ => CheckDeadline(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            _timer.Change(limit, Timeout.InfiniteTimeSpan);
        }
    }

    /// <summary>The timer may have been set for an earlier deadline.</summary>
    private void CheckDeadline()
    {
        lock (_gate)
        {
            if (_deadline is not var (start, limit, expire))
            {
                return;
            }

            var left = limit - time.GetElapsedTime(start);
            if (left > TimeSpan.Zero)
            {
                _timer!.Change(left + TimeSpan.FromMilliseconds(1), Timeout.InfiniteTimeSpan);
            }
            else
            {
                expire(this);
            }
        }
    }
}
