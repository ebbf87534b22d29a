using Granary.Storage.Leases;

namespace Granary.Storage.Log;

/// <summary>A commit that this participant decided, and the others, which may not have it yet.</summary>
public sealed record Decision(long Transaction, long Timestamp, int[] Others);

/// <summary>A change that is durable here, and that takes effect only if its <paramref name="Decider"/> says so.</summary>
public sealed record PreparedChange(long Transaction, int Decider, Bytes Change);

/// <summary>
/// The log of a participant in commits: a shard or a catalog. Changes are opaque bytes, which recovery hands back in order, each
/// with its commit timestamp, or zero if no transaction made it. Nothing is durable before <see cref="FlushAsync"/>.
/// </summary>
public sealed class Journal : IAsyncDisposable
{
    private readonly Lock _gate = new();
    private readonly Action<Bytes, long> _apply;
    private readonly Dictionary<long, PreparedChange> _prepared = [];
    private readonly Dictionary<long, Decision> _decisions = [];
    private ILog _log = null!;
    private long _checkpointLength;

    private Journal(Action<Bytes, long> apply) => _apply = apply;

    private enum Entry : byte
    {
        Change = 1,
        Decision,
        Prepare,
        Finish,
        Forget,
    }

    public long Epoch => _log.Epoch;

    public bool HasFailed => _log.HasFailed;

    /// <summary>Whether recovery found no record.</summary>
    public bool IsNew { get; private set; } = true;

    public Lease? Lease => _log.Lease;

    /// <summary>Replays a log. The caller must then call <see cref="StartAsync"/> before anything else.</summary>
    public static async Task<Journal> RecoverAsync(ILogStore logs, string name, Action<Bytes, long> apply)
    {
        var journal = new Journal(apply);
        journal._log = await logs.OpenAsync(name, journal.Replay);
        return journal;
    }

    /// <summary>Replays a log without taking it over, and gives the changes that are prepared.</summary>
    public static async Task<PreparedChange[]> ReadAsync(ILogStore logs, string name, Action<Bytes, long> apply)
    {
        var journal = new Journal(apply);
        await logs.ReadAsync(name, journal.Replay);
        return journal.IsNew ? throw StorageErrors.Damaged(name, "the log is missing or empty") : journal.Prepared();
    }

    /// <summary>
    /// Makes what was replayed durable under the new epoch, for it may never have been synced. A failure gives the log up.
    /// </summary>
    public async Task StartAsync(Bytes image)
    {
        try
        {
            Checkpoint(image);
            await FlushAsync();
        }
        catch
        {
            await DisposeAsync();
            throw;
        }
    }

    /// <summary>Whether the log has passed a limit, and is also long enough to be worth the size of a checkpoint.</summary>
    public bool IsLongerThan(long bytes) => _log.Length > Math.Max(bytes, _checkpointLength);

    public PreparedChange[] Prepared()
    {
        lock (_gate)
        {
            return [.. _prepared.Values];
        }
    }

    public Decision[] Decisions()
    {
        lock (_gate)
        {
            return [.. _decisions.Values];
        }
    }

    /// <summary>The timestamp of a commit that was decided here, or zero.</summary>
    public long DecisionOf(long transaction)
    {
        lock (_gate)
        {
            return _decisions.GetValueOrDefault(transaction)?.Timestamp ?? 0;
        }
    }

    /// <summary>Logs a change that no transaction made, together with new forms of the prepared changes that it affects.</summary>
    public void Record(Bytes change, params IEnumerable<(long Transaction, Bytes Change)> rewritten)
    {
        lock (_gate)
        {
            var record = WriteChange(new ByteWriter(change.Length + 16), change, 0);
            foreach (var (transaction, newer) in rewritten)
            {
                Write(record, _prepared[transaction] = _prepared[transaction] with { Change = newer });
            }

            _log.Append(record.Written);
        }
    }

    /// <summary>Logs a commit. If there are other participants, the same record is the decision for them all.</summary>
    public void Commit(Decision decision, Bytes change)
    {
        var record = WriteChange(new ByteWriter(change.Length + 48), change, decision.Timestamp);
        var isShared = decision.Others.Length > 0;
        if (isShared)
        {
            Write(record, decision);
        }
        else if (change.Length == 0 && !HasFailed)
        {
            return;
        }

        _log.RequireRoom(record.Length);
        lock (_gate)
        {
            // If the log refuses the record, the transaction aborts, so the decision must not be known before.
            _log.Append(record.Written);
            if (isShared)
            {
                _decisions[decision.Transaction] = decision;
            }
        }
    }

    public void Prepare(PreparedChange prepared)
    {
        var record = new ByteWriter(prepared.Change.Length + 32);
        Write(record, prepared);
        _log.RequireRoom(record.Length);
        lock (_gate)
        {
            _log.Append(record.Written);
            _prepared[prepared.Transaction] = prepared;
        }
    }

    /// <summary>Logs the outcome of a prepared change, with zero for an abort, and returns the change; null if there is none.</summary>
    public PreparedChange? Finish(long transaction, long timestamp)
    {
        lock (_gate)
        {
            if (_prepared.Remove(transaction, out var prepared))
            {
                var record = Start(new ByteWriter(), Entry.Finish, transaction);
                record.WriteSignedVarint(timestamp);
                _log.Append(record.Written);
            }

            return prepared;
        }
    }

    /// <summary>Drops decisions that every participant has made durable.</summary>
    public void Forget(IEnumerable<long> transactions)
    {
        lock (_gate)
        {
            var record = new ByteWriter();
            foreach (var transaction in transactions.Where(_decisions.Remove))
            {
                Start(record, Entry.Forget, transaction);
            }

            _log.Append(record.Written);
        }
    }

    /// <summary>Cuts the log at a change that rebuilds the whole state. Prepared changes and decisions survive it.</summary>
    public void Checkpoint(Bytes image)
    {
        var record = WriteChange(new ByteWriter(image.Length + 16), image, 0);
        lock (_gate)
        {
            foreach (var prepared in _prepared.Values)
            {
                Write(record, prepared);
            }

            foreach (var decision in _decisions.Values)
            {
                Write(record, decision);
            }

            _log.Checkpoint(record.Written);
            _checkpointLength = record.Length;
        }
    }

    public Task FlushAsync() => _log.FlushAsync();

    /// <inheritdoc cref="ILog.FlushSoonestAsync"/>
    public Task FlushSoonestAsync() => _log.FlushSoonestAsync();

    public ValueTask DisposeAsync() => _log.DisposeAsync();

    private static ByteWriter Start(ByteWriter record, Entry entry, long number)
    {
        record.Write((byte)entry);
        record.WriteSignedVarint(number);
        return record;
    }

    private static ByteWriter WriteChange(ByteWriter record, Bytes change, long timestamp)
    {
        Start(record, Entry.Change, timestamp).WriteSized(change.Span);
        return record;
    }

    private static void Write(ByteWriter record, PreparedChange prepared)
    {
        Start(record, Entry.Prepare, prepared.Transaction).WriteSignedVarint(prepared.Decider);
        record.WriteSized(prepared.Change.Span);
    }

    private static void Write(ByteWriter record, Decision decision)
    {
        Start(record, Entry.Decision, decision.Transaction).WriteSignedVarint(decision.Timestamp);
        record.WriteList(decision.Others, static (writer, other) => writer.WriteSignedVarint(other));
    }

    private void Replay(Bytes record)
    {
        IsNew = false;
        for (var reader = new ByteReader(record); reader.Remaining > 0;)
        {
            var (entry, number) = ((Entry)reader.ReadByte(), reader.ReadSignedVarint());
            switch (entry)
            {
                case Entry.Change:
                    _apply(reader.ReadSized(), number);
                    break;
                case Entry.Decision:
                    var decided = reader.ReadSignedVarint();
                    _decisions[number] = new Decision(number, decided, reader.ReadList(static (ref from) => (int)from.ReadSignedVarint()));
                    break;
                case Entry.Prepare:
                    _prepared[number] = new PreparedChange(number, (int)reader.ReadSignedVarint(), reader.ReadSized());
                    break;
                case Entry.Finish:
                    var timestamp = reader.ReadSignedVarint();
                    if (_prepared.Remove(number, out var prepared) && timestamp != 0)
                    {
                        _apply(prepared.Change, timestamp);
                    }

                    break;
                case Entry.Forget:
                    _decisions.Remove(number);
                    break;
                default:
                    throw StorageErrors.NewerFormat("a log record");
            }
        }
    }
}
