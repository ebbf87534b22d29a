using System.Collections.Immutable;
using System.IO.Hashing;
using Granary.Storage.Indexes;
using Granary.Storage.Objects;
using Granary.Storage.Pages;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Versions;
using Granary.Storage.Writes;

namespace Granary.Storage.Upkeep;

/// <summary>Writes durable objects to one tier. Unless they are kept, disposing of it has them deleted.</summary>
internal sealed class RunUpload(ShardState shard, int tablespaceOid, CancellationToken cancellation) : IDisposable
{
    private const string RunExtension = "run";
    private const string IndexExtension = "index";

    private readonly List<ObjectName> _written = [];

    /// <summary>Writes rows in an order. Rows without ids get them now, so that they are consecutive and take no space.</summary>
    public async Task<Run> WriteRunAsync(
        TableShape shape, RowBuffer rows, int[] order, IEnumerable<(int Oid, IndexWriter Entries)> indexes, RowVersions versions)
    {
        long id, firstRowId;
        lock (shard.Gate)
        {
            (id, firstRowId) = (++shard.LastRunId, rows.Ids is null ? shard.NewRowIds(order.Length) : 0);
        }

        var ids = rows.Ids?.Take(order) ?? new Column<long>([.. Enumerable.Sequence(firstRowId, firstRowId + order.Length - 1, 1)]);
        var rangeRows = RunWriter.RangeRowsFor(shape, rows);
        var (content, bounds) = new RunWriter(shape).Write(new Batch([.. rows.Build().Take(order).Columns, ids], order.Length), rangeRows);
        var data = await PutAsync(content, RunExtension);
        var stored = ImmutableDictionary<int, StoredObject>.Empty;
        foreach (var (oid, entries) in indexes.Where(index => !index.Entries.IsEmpty))
        {
            stored = stored.Add(oid, await WriteIndexAsync(entries));
        }

        var plainBytes = rows.Size + (stored.IsEmpty ? 0 : (long)order.Length * LoadBuffer.KeyOverheadBytes);
        var descriptor = new RunDescriptor(id, order.Length, shape.IsColumnar, rangeRows, plainBytes, bounds, data, stored);
        return new Run(descriptor, versions, shard.Objects);
    }

    public Task<StoredObject> WriteIndexAsync(IndexWriter entries) => PutAsync(entries.Write(), IndexExtension);

    /// <summary>Copies an object of this shard's, or one that is in another shard's <paramref name="store"/>.</summary>
    public async Task<StoredObject> CopyAsync(StoredObject source, IObjectStore? store = null)
    {
        var bytes = await (store ?? shard.Objects.Store(source.TablespaceOid)).ReadAsync(source.Key, 0, source.Length, cancellation);
        return XxHash3.HashToUInt64(bytes) == source.Hash
            ? await PutAsync(new ObjectContent(bytes, source.FooterLength), Path.GetExtension(source.Key)[1..])
            : throw StorageErrors.Damaged(source.Key, "its checksum is wrong");
    }

    /// <summary>Under the gate, together with the change that makes a run name the objects.</summary>
    public void Keep()
    {
        shard.Objects.Doomed.ExceptWith(_written);
        _written.Clear();
    }

    public void Dispose() => _written.ForEach(shard.Objects.Deletable.Enqueue);

    private async Task<StoredObject> PutAsync(ObjectContent content, string extension)
    {
        cancellation.ThrowIfCancellationRequested();
        shard.EnsureRunning();
        var (store, name) = (shard.Objects.Store(tablespaceOid), new ObjectName(tablespaceOid, shard.NewObjectKey(extension)));
        _written.Add(name);
        if (name.IsCold)
        {
            lock (shard.Gate)
            {
                shard.Objects.Doomed.Add(name);
                shard.Journal.Record(new ChangeWriter().Objects(ChangeStep.Doomed, [name]).ToBytes());
            }

            await shard.Journal.FlushAsync();
        }

        await store.PutAsync(name.Key, content.Bytes, cancellation);
        return new StoredObject(
            tablespaceOid, name.Key, content.Bytes.Length, content.FooterLength, XxHash3.HashToUInt64(content.Bytes.Span));
    }
}
