using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Sessions;

namespace Granary.Engine.Backups;

/// <summary>Fills a new cluster from a backup. Until all is there, nobody can enter its databases.</summary>
public sealed class Restoration(BackupManifest backup, TablespaceDef place, ShardRemap remap, Action<long> restoredRows)
{
    /// <summary>A row id's bits below its shard's number.</summary>
    private const long CounterMask = (1L << 53) - 1;

    public async ValueTask RunAsync(ISession session)
    {
        var shared = Array.ConvertAll(backup.Shared, remap.Of);
        await session.RunApartAsync(session.Database.Oid, async apart =>
        {
            // Shards keep rows only for a database that is committed. Tablespaces come last, so that no policy runs meanwhile.
            var topology = apart.Put(shared.OfType<TopologyDef>().Single() with { Joining = 0 });
            foreach (var database in shared.OfType<DatabaseDef>())
            {
                apart.Put(database with { ConnectionLimit = DatabaseDef.Unfinished });
            }

            // Rows keep their ids, whichever shard gave them.
            var mark = backup.NextRowIds.Max(id => id & CounterMask);
            foreach (var shard in topology.AllShards())
            {
                while ((await apart.Transaction.ReserveRowIdsAsync(shard, int.MaxValue) & CounterMask) < mark)
                {
                    session.Cancellation.ThrowIfCancellationRequested();
                }
            }
        });
        foreach (var database in backup.Databases)
        {
            await session.RunApartAsync(database.Oid, target => FillAsync(target, database));
        }

        session.Cluster.All<CatalogObject>().ExceptBy(shared.Select(kept => kept.Oid), found => found.Oid).ToList()
            .ForEach(session.Transaction.Remove);
        Array.ForEach(shared, session.Transaction.Put);
    }

    private async ValueTask FillAsync(ISession session, DatabaseBackup database)
    {
        session.Transaction.Remove(DatabaseDef.PublicSchema);
        Array.ForEach(Array.ConvertAll(database.Objects, remap.Of), session.Transaction.Put);
        foreach (var counter in database.Sequences)
        {
            await session.Database.SetSequenceAsync(
                session.Catalog.Get<SequenceDef>(counter.Oid), counter.Last, counter.IsCalled, onlyForward: false);
        }

        var snapshot = await session.Transaction.SnapshotAsync();
        foreach (var pieces in database.Pieces.GroupBy(piece => piece.TableOid))
        {
            var leaf = session.Table(pieces.Key);
            var (shards, isCopied) = (leaf.Distribution.Shards, leaf.Distribution.Kind == DistributionKind.Replicated);
            await foreach (var rows in StorageFragment.WriteAsync(session, shards, shards, snapshot, shard =>
                new RestoreFragment(leaf, place, [.. pieces.Where(piece => isCopied || remap.Of(piece.Shard) == shard)])))
            {
                restoredRows(isCopied ? rows / shards.Length : rows);
            }
        }
    }
}
