using Granary.Storage.Encodings;
using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Shards;

/// <summary>Applies what <see cref="ChangeWriter"/> wrote. It reads no object, so recovery works while a tablespace is away.</summary>
internal sealed class ChangeReplay(ShardState shard)
{
    private TableStore _store = null!;

    public void Apply(Bytes change, long timestamp)
    {
        var commit = timestamp == 0 ? null : Stamp.At(timestamp);
        for (var reader = new ByteReader(change); reader.Remaining > 0;)
        {
            switch ((ChangeStep)reader.ReadByte())
            {
                case ChangeStep.Marks:
                    (shard.Horizon, shard.RowIdMark) = (reader.ReadSignedVarint(), reader.ReadSignedVarint());
                    break;
                case ChangeStep.Tablespace:
                    shard.Objects.Register(Tablespace.Read(ref reader));
                    break;
                case ChangeStep.Doomed:
                    shard.Objects.Doomed.Add(new ObjectName(reader.ReadInt(), reader.ReadText()));
                    break;
                case ChangeStep.Deleted:
                    shard.Objects.Doomed.Remove(new ObjectName(reader.ReadInt(), reader.ReadText()));
                    break;
                case ChangeStep.Store:
                    _store = shard.StoreOf(reader.ReadInt(), reader.ReadInt());
                    break;
                case ChangeStep.DropStore:
                    shard.Stores.Remove(_store.StorageId);
                    break;
                case ChangeStep.PutRun:
                    PutRun(RunDescriptor.Read(ref reader), RowVersions.Read(ref reader), commit);
                    break;
                case ChangeStep.RemoveRun:
                    var id = reader.ReadSignedVarint();
                    Replace(Array.FindAll(_store.Current.Runs, run => run.Id == id), []);
                    break;
                case ChangeStep.ClearMemtable:
                    Replace([], [], shard.NewMemtable());
                    break;
                case ChangeStep.AddRow:
                    AddRow(ref reader, commit);
                    break;
                case ChangeStep.RemoveRows:
                    RemoveRows(ChunkEncoding.ReadColumn(ref reader).As<long>(), ChunkEncoding.ReadColumn(ref reader).As<long>(), commit!);
                    break;
                default:
                    throw StorageErrors.NewerFormat("a shard's log");
            }
        }
    }

    private void PutRun(RunDescriptor descriptor, RowVersions versions, Stamp? commit)
    {
        versions.Created ??= commit;
        shard.LastRunId = Math.Max(shard.LastRunId, descriptor.Id);
        shard.Objects.Doomed.ExceptWith(descriptor.Objects.Select(ObjectName.Of));
        Replace([], [new Run(descriptor, versions, shard.Objects)]);
    }

    // Garbage is found when replay is done, from what is doomed and what no run names.
    private void Replace(Run[] removed, Run[] added, Memtable? memtable = null)
    {
        _store.Replace(removed, added, memtable);
        _store.ReleaseRetired(_ => { });
    }

    private void AddRow(ref ByteReader reader, Stamp? commit)
    {
        var memtable = _store.Current.Memtable;
        var (rowId, birth, death) = (reader.ReadRaw<long>(), reader.ReadSignedVarint(), reader.ReadSignedVarint());
        var row = memtable.Add(rowId, Bytes.Copy(reader.ReadSized().Span), commit ?? Stamp.At(birth));
        if (death != 0)
        {
            memtable.Versions.SetDeath(row, Stamp.At(death));
        }

        for (int oid; (oid = reader.ReadInt()) != 0;)
        {
            memtable.AddKey(oid, row, Bytes.Copy(reader.ReadSized().Span), shard.Horizon);
        }
    }

    private void RemoveRows(Column<long> locators, Column<long> ids, Stamp commit)
    {
        var version = _store.Current;
        foreach (var locator in locators.Span)
        {
            var row = version.Resolve(locator) ?? throw Lost();
            row.Segment.Versions.SetDeath(row.Row, commit);
        }

        foreach (var id in ids.Span)
        {
            version.Memtable.Versions.SetDeath(version.Memtable.Newest(id) is >= 0 and var row ? row : throw Lost(), commit);
        }

        SqlException Lost() => StorageErrors.Damaged("a shard's log", $"it removes a row that store {_store.StorageId} does not have");
    }
}
