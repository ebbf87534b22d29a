using Granary.Storage.Encodings;
using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Tables;
using Granary.Storage.Transactions;

namespace Granary.Storage.Shards;

/// <summary>The steps of which a shard's logged change is made. Those after <see cref="Store"/> apply to that store.</summary>
internal enum ChangeStep : byte
{
    Marks = 1,
    Tablespace,
    Doomed,
    Deleted,
    Store,
    DropStore,
    PutRun,
    RemoveRun,
    ClearMemtable,
    AddRow,
    RemoveRows,
}

/// <summary>Writes a change for a shard's log, under the gate. <see cref="ChangeReplay"/> reads it.</summary>
internal sealed class ChangeWriter
{
    /// <summary>The birth of a row that every snapshot sees. The clock starts above it.</summary>
    private const long Ancient = 1;

    private readonly ByteWriter _writer = new(256);

    /// <summary>All that a transaction did and has not rolled back. Its stamps are written as zero, for its commit timestamp.</summary>
    public static Bytes Of(ShardTransaction transaction)
    {
        var change = new ChangeWriter();
        foreach (var (store, work) in transaction.Work)
        {
            change.Store(store).Work(store.Current, work, transaction);
        }

        return change.ToBytes();
    }

    /// <summary>A shard's whole state, less its open transactions.</summary>
    public static Bytes Image(ShardState shard)
    {
        var change = new ChangeWriter().Marks(shard).Objects(ChangeStep.Doomed, shard.Objects.Doomed);
        foreach (var tablespace in shard.Objects.Tablespaces)
        {
            change.Tablespace(tablespace);
        }

        foreach (var store in shard.Stores.Values)
        {
            change.Store(store).Runs([], store.Current.Runs).Memtable(store.Current.Memtable);
        }

        return change.ToBytes();
    }

    public Bytes ToBytes() => _writer.Since(0);

    public ChangeWriter Marks(ShardState shard)
    {
        Step(ChangeStep.Marks).WriteSignedVarint(shard.Horizon);
        _writer.WriteSignedVarint(shard.RowIdMark);
        return this;
    }

    public ChangeWriter Tablespace(Tablespace tablespace)
    {
        tablespace.Write(Step(ChangeStep.Tablespace));
        return this;
    }

    public ChangeWriter Objects(ChangeStep step, IEnumerable<ObjectName> names)
    {
        foreach (var name in names.Where(name => name.IsCold))
        {
            Step(step).WriteInt(name.TablespaceOid);
            _writer.WriteText(name.Key);
        }

        return this;
    }

    public ChangeWriter Store(TableStore store)
    {
        Step(ChangeStep.Store).WriteInt(store.StorageId);
        _writer.WriteInt(store.DatabaseOid);
        return this;
    }

    public ChangeWriter DropStore()
    {
        Step(ChangeStep.DropStore);
        return this;
    }

    public ChangeWriter Runs(IEnumerable<Run> removed, IEnumerable<Run> added)
    {
        foreach (var run in removed)
        {
            Step(ChangeStep.RemoveRun).WriteSignedVarint(run.Id);
        }

        foreach (var run in added.Where(run => run.IsLogged))
        {
            PutRun(run);
        }

        return this;
    }

    /// <summary>Replaces the memtable with those of its rows that the log knows to be committed.</summary>
    public ChangeWriter Memtable(Memtable memtable)
    {
        Step(ChangeStep.ClearMemtable);
        for (var row = 0; row < memtable.Count; row++)
        {
            if ((memtable.Versions.Birth(row)?.LoggedTimestamp ?? Ancient) is > 0 and var birth && !memtable.Versions.IsGone(row))
            {
                AddRow(memtable, row, birth, memtable.Versions.Death(row)?.LoggedTimestamp ?? 0);
            }
        }

        return this;
    }

    // Replay puts the memtable's rows at other positions, so they are named by id, and a run's rows by locator.
    private void Work(StoreVersion version, StoreWork work, ShardTransaction transaction)
    {
        foreach (var run in version.Runs)
        {
            if (run.Versions.Created is { IsPending: true } created && created.Owner == transaction)
            {
                PutRun(run);
            }
        }

        var (locators, ids) = (new ColumnBuilder<long>(), new ColumnBuilder<long>());
        foreach (var locator in work.Removed)
        {
            if (version.Resolve(locator) is not { IsGone: false } row || row.Death?.Owner != transaction)
            {
                continue;
            }

            if (row.Segment is Run)
            {
                locators.Append(locator);
            }
            else if (row.Birth?.Owner != transaction)
            {
                ids.Append(version.Memtable.RowIdAt(row.Row));
            }
        }

        if (locators.Count + ids.Count > 0)
        {
            ChunkEncoding.WriteColumn(Step(ChangeStep.RemoveRows), locators.Build());
            ChunkEncoding.WriteColumn(_writer, ids.Build());
        }

        foreach (var locator in work.Inserted)
        {
            if (version.Resolve(locator) is { IsGone: false, Death: null } row)
            {
                AddRow(version.Memtable, row.Row, birth: 0, death: 0);
            }
        }
    }

    private void PutRun(Run run)
    {
        run.Descriptor.Write(Step(ChangeStep.PutRun));
        run.Versions.Write(_writer);
    }

    private void AddRow(Memtable memtable, int row, long birth, long death)
    {
        Step(ChangeStep.AddRow).WriteRaw(memtable.RowIdAt(row));
        _writer.WriteSignedVarint(birth);
        _writer.WriteSignedVarint(death);
        _writer.WriteSized(memtable.ValuesAt(row).Span);
        foreach (var (oid, key) in memtable.KeysAt(row))
        {
            _writer.WriteInt(oid);
            _writer.WriteSized(key.Span);
        }

        _writer.WriteInt(0);
    }

    private ByteWriter Step(ChangeStep step)
    {
        _writer.Write((byte)step);
        return _writer;
    }
}
