using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Definitions;

/// <summary>
/// Fills new stores from a snapshot, and then from the changes between snapshots until few are left. Only for the last of those, and
/// the switch of the catalog, are readers and writers shut out.
/// </summary>
internal sealed class OnlineMove
{
    /// <summary>A round that sends fewer rows is short enough to be made under the lock.</summary>
    private const long FewRows = 1000;

    /// <summary>Writers may be faster than the move. After this many rounds they have to wait.</summary>
    private const int MaxRounds = 8;

    /// <summary>How often a step is made again after a failover has rolled it back.</summary>
    private const int MaxAttempts = 5;

    /// <summary>Leaves share a step, and its commit, until it has sent this many rows.</summary>
    private const long StepRows = 200_000;

    /// <summary>Whether each phase of a step removes rows, or adds them.</summary>
    private static readonly bool[] Phases = [true, false];

    private readonly ISession _session;
    private readonly bool _isDurable;
    private MoveDef _move;
    private MoveJob _job;

    private OnlineMove(ISession session, MoveDef move, bool isDurable)
    {
        (_session, _move, _isDurable) = (session, move with { Driver = session.Transaction.Id }, isDurable);
        _job = new MoveJob(session.DatabaseName, move.Name, RowsCopied: move.RowsCopied);
    }

    /// <summary>Moves tables and groups from where they were <paramref name="before"/> to where the session's catalog has them.</summary>
    public static async ValueTask RunAsync(ISession session, CatalogObject[] before)
    {
        var tables = before.OfType<TableDef>().ToArray();
        if (tables.Length == 0)
        {
            return;
        }

        var after = Array.ConvertAll(before, old => session.Catalog.Get<CatalogObject>(old.Oid));
        for (var i = 0; i < after.Length; i++)
        {
            after[i] = after[i] is TableDef { Partitioning: null } leaf
                ? leaf with { StorageId = await session.Transaction.NewOidAsync() }
                : after[i];
        }

        var move = new MoveDef
        {
            Oid = await session.Transaction.NewOidAsync(),
            Name = string.Join(", ", tables.Select(session.Catalog.RootOf).DistinctBy(root => root.Oid).Select(session.Speller.Qualify)),
            DatabaseOid = session.Database.Oid,
            Before = before,
            After = after,
            CopiedAt = new Snapshot?[before.Length],
        };

        // Only a move that is all of its transaction may be finished by another after a crash.
        var committed = await session.Database.ReadCatalogAsync(session.Database.Oid);
        var isDurable = !session.IsInTransactionBlock && !session.Transaction.HasWrites && move.StartsFrom(committed)
            && !Array.Exists(tables, table => table.IsTemporary
                || session.Transaction.Holds(new LockTag(LockSpace.Object, move.DatabaseOid, table.Oid), LockMode.AccessExclusive));
        await new OnlineMove(session, move, isDurable).DriveAsync();
    }

    /// <summary>Goes on with a stored move, whose objects the session has locked.</summary>
    public static ValueTask ResumeAsync(ISession session, MoveDef move) => new OnlineMove(session, move, isDurable: true).DriveAsync();

    private async ValueTask DriveAsync()
    {
        try
        {
            // Its own snapshot keeps the versions that the steps will have to compare.
            await _session.Transaction.SnapshotAsync(latest: true);
            _session.Job = _job;
            await (_isDurable ? _session.RunApartAsync(_move.DatabaseOid, apart => Record(apart, _move)) : default);
            for (var round = 0; round < MaxRounds && await CatchUpAsync(_isDurable) >= FewRows; round++)
            {
                _session.Job = _job = _job with { State = "catching up" };
            }

            _session.Job = _job = _job with { State = "switching" };
            await SwitchLock.TakeAsync(_session, [.. _move.Before.OfType<TableDef>()], meanwhile: () => CatchUpAsync(_isDurable));
            await CatchUpAsync(apart: false);
            foreach (var (old, now) in _move.Before.Zip(_move.After))
            {
                _session.Put(old is TableDef { Partitioning: null } leaf ? TableMoves.Remembering((TableDef)now, leaf) : now);
            }

            if (_isDurable)
            {
                _session.Transaction.Remove(_move);
            }

            _session.Job = null;
        }
        catch (Exception error)
        {
            _session.Job = _job with { State = "failed", Error = error.Message };
            throw;
        }
    }

    private static ValueTask Record(ISession session, MoveDef move)
    {
        session.Put(move);
        return default;
    }

    /// <summary>Brings every new store up to the present, and gives the number of rows that it took.</summary>
    private async ValueTask<long> CatchUpAsync(bool apart)
    {
        var (start, next) = (_move.RowsCopied, 0);
        while (next < _move.Before.Length)
        {
            (_move, next) = apart ? await StepApartAsync(next) : await StepAsync(_session, next);
        }

        return _move.RowsCopied - start;
    }

    /// <summary>Commits the rows together with the record of how far the move has come.</summary>
    private async ValueTask<(MoveDef, int)> StepApartAsync(int first)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                (MoveDef Move, int Next) done = default;
                await _session.RunApartAsync(_move.DatabaseOid, async apart =>
                {
                    done = await StepAsync(apart, first);
                    await Record(apart, done.Move);
                });
                return done;
            }
            catch (SqlException error) when (Failover.Caused(error) && attempt < MaxAttempts)
            {
                _session.Job = _job = _job with { Error = error.Message };
            }
        }
    }

    private async ValueTask<(MoveDef, int)> StepAsync(ISession session, int next)
    {
        var (copiedAt, rows) = (_move.CopiedAt.ToArray(), 0L);
        for (; next < copiedAt.Length && rows < StepRows; next++)
        {
            if (_move.Before[next] is TableDef { Partitioning: null } leaf)
            {
                var snapshot = await session.Transaction.SnapshotAsync(latest: true);
                await foreach (var sent in SendAsync(session, leaf, (TableDef)_move.After[next], copiedAt[next], snapshot))
                {
                    _session.Job = _job = _job with { RowsCopied = _move.RowsCopied + (rows += sent) };
                }

                copiedAt[next] = snapshot;
            }
        }

        return (_move with { CopiedAt = copiedAt, RowsCopied = _move.RowsCopied + rows }, next);
    }

    /// <summary>All removals come first, because a row that has changed shards has one id in both.</summary>
    private static IAsyncEnumerable<int> SendAsync(ISession session, TableDef from, TableDef to, Snapshot? since, Snapshot snapshot) =>
        Phases.Skip(since is null ? 1 : 0).Select(removes => new MoveFragment(from, to.WithoutKeyChecks(), since, removes))
            .ToAsyncEnumerable().SelectMany(fragment => StorageFragment.WriteAsync(
                session, from.Distribution.DistinctShards(), to.Distribution.Shards, snapshot, _ => fragment));
}
