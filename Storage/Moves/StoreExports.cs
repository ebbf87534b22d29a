using System.Runtime.CompilerServices;
using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Moves;

/// <summary>Finds the rows in which two snapshots of a store differ, so that a copy of it can follow.</summary>
public sealed class StoreExports
{
    private readonly ShardState _shard;

    internal StoreExports(ShardState shard) => _shard = shard;

    /// <summary>The rows that <paramref name="shown"/> sees and <paramref name="hidden"/>, if there is one, does not.</summary>
    public async IAsyncEnumerable<ExportedRows> ReadAsync(
        Caller caller, TableShape shape, Snapshot? shown, Snapshot? hidden, [EnumeratorCancellation] CancellationToken cancellation)
    {
        Snapshot[] snapshots = [.. new[] { shown, hidden }.OfType<Snapshot>().OrderBy(snapshot => snapshot.Timestamp)];
        RequireFirstCall(caller);
        var (version, freshRows) = await new Scans.ShardScans(_shard).PinAsync(shape, snapshots[^1], cancellation);
        try
        {
            var view = new DifferenceView(new SnapshotView(shown!.Value), hidden is { } other ? new SnapshotView(other) : null);
            foreach (var segment in version?.Segments ?? [])
            {
                if (segment.Versions.SelectAll(view, segment is Run ? segment.Count : freshRows) is [_, ..] rows)
                {
                    yield return new ExportedRows(_shard, shape, segment, rows);
                }
            }

            _shard.RequireWithinHorizon(snapshots[0]);
        }
        finally
        {
            version?.Unpin();
        }
    }

    /// <summary>Fails for a call that is repeated, since that would send its rows twice.</summary>
    public void RequireFirstCall(Caller caller)
    {
        lock (_shard.Gate)
        {
            if (!_shard.Join(caller).Writes.Add(caller.Sequence))
            {
                throw StorageErrors.Restarted();
            }
        }
    }

    private sealed class DifferenceView(RowView shown, RowView? hidden) : RowView
    {
        public override bool Shows(Stamp? birth, Stamp? death) => shown.Shows(birth, death) && hidden?.Shows(birth, death) != true;
    }
}

/// <summary>Some rows of one run, or of the memtable.</summary>
public sealed class ExportedRows
{
    private readonly ShardState _shard;
    private readonly TableShape _shape;
    private readonly Segment _segment;

    internal ExportedRows(ShardState shard, TableShape shape, Segment segment, int[] positions) =>
        (_shard, _shape, _segment, Positions) = (shard, shape, segment, positions);

    public int[] Positions { get; }

    /// <summary>Null for the memtable.</summary>
    public RunDescriptor? Run => (_segment as Run)?.Descriptor;

    public ValueTask<Column[]> TakeAsync(int[] ordinals, int[] positions, CancellationToken cancellation) =>
        _segment.TakeAsync(_shape, ordinals, positions, cancellation);

    /// <summary>Copies one of the run's objects to a backup, and says whether that lacked it.</summary>
    public async Task<bool> ArchiveAsync(StoredObject stored, Archive archive, CancellationToken cancellation) =>
        !await archive.HasAsync(Archive.KeyOf(stored), cancellation) && (await archive.PutAsync(
            "", await _shard.Objects.ReadWholeAsync(stored, null, cancellation), Path.GetExtension(stored.Key), cancellation)).IsNew;

    /// <summary>
    /// Describes the run to <see cref="RunAdoptions"/>, with all but these rows deleted. It holds while the export is open.
    /// </summary>
    public Bytes Offer(int[] positions)
    {
        var writer = new ByteWriter(256);
        Run!.Write(writer);
        RowVersions.Keeping(positions, Run.Rows).Write(writer);
        Tablespace[] tablespaces = [.. Run.Objects.Select(stored => stored.TablespaceOid).Distinct().Where(oid => oid != 0)
            .Select(oid => _shard.Objects.Find(oid)!)];
        writer.WriteList(tablespaces, static (into, tablespace) => tablespace.Write(into));
        return writer.Since(0);
    }
}
