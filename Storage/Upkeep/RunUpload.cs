using System.IO.Hashing;
using Granary.Storage.Indexes;
using Granary.Storage.Objects;
using Granary.Storage.Pages;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Upkeep;

/// <summary>Writes durable objects to one tier. Unless they are kept, disposing of it has them deleted.</summary>
internal sealed class RunUpload(ShardState shard, int tablespaceOid, CancellationToken cancellation) : IDisposable
{
    private const string IndexExtension = "index";

    private readonly List<ObjectName> _written = [];

    /// <summary>Writes one bucket's rows, and their indexes.</summary>
    public async Task<Run> WriteRunAsync(
        TableShape shape, RunRows rows, int bucket, IAsyncEnumerable<(int Oid, IndexWriter Entries)> indexes, RowVersions versions)
    {
        long id;
        lock (shard.Gate)
        {
            id = ++shard.LastRunId;
        }

        var writer = new RunWriter(shape, rows);
        var (content, bounds) = await writer.WriteAsync();
        var data = await PutAsync(content, ObjectName.RunExtension);
        var descriptor = new RunDescriptor(id, rows.Count, shape.IsColumnar, writer.Cuts.RangeRows, rows.PlainBytes, bounds, data, [])
        {
            SortKey = shape.RunOrder,
            Compression = shape.Compression,
            CompressionLevel = shape.CompressionLevel,
            SeriesWidth = writer.SeriesWidth,
            Bucketing = shape.Bucketing,
            Bucket = bucket,
        };
        await foreach (var (oid, entries) in indexes.Where(index => !index.Entries.IsEmpty))
        {
            descriptor = await AddIndexAsync(shape, descriptor, oid, entries);
        }

        return new Run(descriptor, versions, shard.Objects);
    }

    /// <summary>Writes a run's entries in an index, and gives the run with that.</summary>
    public async Task<RunDescriptor> AddIndexAsync(TableShape shape, RunDescriptor run, int oid, IndexWriter entries)
    {
        var columns = Array.Find(shape.Indexes, index => index.Oid == oid) is { IsOnSortKey: true } sorted
            ? shape.RunOrder[..sorted.PartCount]
            : [];
        var stored = await PutAsync(entries.Write(run.IsSortedBy(columns) ? columns : [], run.Rows), IndexExtension);
        return run with { Indexes = run.Indexes.SetItem(oid, stored) };
    }

    /// <summary>Copies an object of this shard's, or one that is in another shard's <paramref name="store"/>.</summary>
    public async Task<StoredObject> CopyAsync(StoredObject source, IObjectStore? store = null) => await PutAsync(
        new ObjectContent(await shard.Objects.ReadWholeAsync(source, store, cancellation), source.FooterLength),
            Path.GetExtension(source.Key)[1..]);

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
        (tablespaceOid == 0 ? shard.Services.Logs.Room : null)?.Require(content.Bytes.Length);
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

        try
        {
            await store.PutAsync(name.Key, content.Bytes, cancellation);
        }
        catch (SqlException error) when (name.IsCold && error.HadNoEffect())
        {
            // A tablespace that never worked would otherwise be asked for ever to delete what it never had.
            _written.Remove(name);
            lock (shard.Gate)
            {
                shard.Objects.Doomed.Remove(name);
                shard.Journal.Record(new ChangeWriter().Objects(ChangeStep.Deleted, [name]).ToBytes());
            }

            throw;
        }

        await (name.IsCold ? shard.Objects.Footers.KeepAsync(name.Key, content.Bytes[^content.FooterLength..]) : Task.CompletedTask);
        return new StoredObject(
            tablespaceOid, name.Key, content.Bytes.Length, content.FooterLength, XxHash3.HashToUInt64(content.Bytes.Span));
    }
}
