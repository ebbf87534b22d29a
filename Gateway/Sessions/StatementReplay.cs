using Granary.Engine.Commands;

namespace Granary.Gateway.Sessions;

/// <summary>
/// Runs a statement that is its whole transaction again when a failover has rolled it back. That is safe while the client has seen
/// nothing of it, so its first rows are held back.
/// </summary>
internal sealed class StatementReplay(Session session, Func<ValueTask<StatementResult>> start)
{
    /// <summary>Each attempt waits for the failover that it meets, so this many are never needed for one.</summary>
    private const int MaxAttempts = 10;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);

    private readonly int _sessionLockChanges = session.Database.SessionLockChanges;
    private StatementResult _result = null!;
    private int _attempts = 1;

    public async ValueTask<StatementResult> StartAsync()
    {
        while (true)
        {
            try
            {
                return _result = await HeldResult.ReadAsync(await start());
            }
            catch (SqlException error) when (MayRepeat(error))
            {
                await RestartAsync();
            }
        }
    }

    /// <summary>The client may have the statement's tag by now, so a new attempt commits only if it earns the same.</summary>
    public async ValueTask CommitAsync()
    {
        while (true)
        {
            try
            {
                await session.Block.CommitAsync();
                return;
            }
            catch (SqlException error) when (_result.Columns is null && MayRepeat(error))
            {
                var tag = _result.Tag;
                await RestartAsync();
                await (await StartAsync()).FinishAsync();
                if (_result.Tag != tag)
                {
                    throw;
                }
            }
        }
    }

    /// <summary>A rollback does not undo the taking or freeing of a session's lock.</summary>
    private bool MayRepeat(SqlException error) =>
        Failover.Caused(error) && _attempts < MaxAttempts && session.Database.SessionLockChanges == _sessionLockChanges;

    private async ValueTask RestartAsync()
    {
        await session.Block.RestartAsync(commit: false);
        await Task.Delay(Pause * _attempts++, session.Cancellation);
    }

    /// <summary>A result whose first rows have been read.</summary>
    private sealed class HeldResult : StatementResult
    {
        private readonly StatementResult _inner;

        private HeldResult(StatementResult inner, IAsyncEnumerable<Batch> rows)
            : base(inner.Command) => (_inner, Columns, Rows) = (inner, inner.Columns, rows);

        public override long? Count => _inner.Count;

        public override bool CanPause => _inner.CanPause;

        public static async ValueTask<HeldResult> ReadAsync(StatementResult inner)
        {
            var (rest, held, isHandedOn) = (inner.Rows.GetAsyncEnumerator(), new List<Batch>(), false);
            try
            {
                for (var rows = 0; rows < Batch.PreferredRows; rows += held[^1].Count)
                {
                    if (!await rest.MoveNextAsync())
                    {
                        return new HeldResult(inner, held.ToAsyncEnumerable());
                    }

                    held.Add(rest.Current);
                }

                isHandedOn = true;
                return new HeldResult(inner, ContinueAsync(held, rest));
            }
            finally
            {
                await (isHandedOn ? default : rest.DisposeAsync());
            }
        }

        private static async IAsyncEnumerable<Batch> ContinueAsync(List<Batch> held, IAsyncEnumerator<Batch> rest)
        {
            await using (rest)
            {
                foreach (var batch in held)
                {
                    yield return batch;
                }

                while (await rest.MoveNextAsync())
                {
                    yield return rest.Current;
                }
            }
        }
    }
}
