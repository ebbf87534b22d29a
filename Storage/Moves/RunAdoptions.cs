using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Upkeep;
using Granary.Storage.Versions;

namespace Granary.Storage.Moves;

/// <summary>
/// Gives a store another's run, as a write of a transaction. Only the hot objects of another shard are copied. All others come to
/// be named by two stores, so <see cref="SharedObjects"/> is asked before any is deleted.
/// </summary>
public sealed class RunAdoptions
{
    private readonly ShardState _shard;

    internal RunAdoptions(ShardState shard) => _shard = shard;

    public async Task AdoptAsync(Caller caller, TableShape shape, int sourceShard, Bytes offer, CancellationToken cancellation)
    {
        var reader = new ByteReader(offer);
        var (run, versions) = (RunDescriptor.Read(ref reader), RowVersions.Read(ref reader));
        foreach (var tablespace in reader.ReadList(Tablespace.Read).Where(offered => _shard.Objects.Find(offered.Oid) is null))
        {
            new RunMoves(_shard).Learn(tablespace);
        }

        using var upload = new RunUpload(_shard, tablespaceOid: 0, cancellation);
        var source = sourceShard == _shard.Number ? null : _shard.Services.HotStore(sourceShard);
        await TakeAsync(caller, shape, run, versions, upload, async stored =>
            source is null || stored.TablespaceOid != 0 ? stored : await upload.CopyAsync(stored, source));
    }

    /// <summary>The same for a run in a backup, all of whose objects are copied, and arrive hot.</summary>
    public async Task RestoreAsync(Caller caller, TableShape shape, Archive archive, Bytes offer, CancellationToken cancellation)
    {
        var reader = new ByteReader(offer);
        var (run, versions) = (RunDescriptor.Read(ref reader), RowVersions.Read(ref reader));
        using var upload = new RunUpload(_shard, tablespaceOid: 0, cancellation);
        await TakeAsync(caller, shape, run, versions, upload, stored =>
            upload.CopyAsync(stored with { TablespaceOid = 0, Key = Archive.KeyOf(stored) }, archive.Store));
    }

    private async Task TakeAsync(
        Caller caller, TableShape shape, RunDescriptor run, RowVersions versions, RunUpload upload,
            Func<StoredObject, Task<StoredObject>> take)
    {
        run = run with { Data = await take(run.Data) };
        foreach (var (oid, index) in run.Indexes)
        {
            run = run with { Indexes = run.Indexes.SetItem(oid, await take(index)) };
        }

        lock (_shard.Gate)
        {
            var transaction = _shard.Join(caller);
            transaction.EnsureActive();
            var store = _shard.StoreOf(shape.StorageId, caller.DatabaseOid);
            store.Claim(shape, transaction);
            transaction.WorkIn(store);
            versions.Created = transaction.StampFor(caller, RowLockMode.Update);
            store.Replace([], [new Run(run with { Id = ++_shard.LastRunId }, versions, _shard.Objects)]);
            upload.Keep();

            // The other shard may now let go of the objects, so they are this one's to delete if the transaction is lost in a crash.
            var cold = run.Objects.Select(ObjectName.Of).Where(name => name.IsCold).ToArray();
            _shard.Objects.Doomed.UnionWith(cold);
            _shard.Journal.Record(new ChangeWriter().Objects(ChangeStep.Doomed, cold).ToBytes());
        }
    }
}
