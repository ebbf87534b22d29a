using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Functions;
using Granary.Engine.Serialization;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Backups;

/// <summary>
/// <c>granary.backup(place [, verify_all])</c>: copies all databases as of one snapshot, and gives a row after each step.
/// </summary>
internal sealed class BackupFunction : IFunctionFamily
{
    private const int ClusterOid = 0;

    /// <summary>Two backups might write one object.</summary>
    private static readonly LockTag OneAtATime = new(LockSpace.Name, 0, 1);

    public void Register(FunctionSet set) => set.Add(new SetFunction("backup", [Text, BuiltinTypes.Boolean], Record, (arguments, call) =>
        RunAsync(call.Session, arguments[0]!.ToString()!, (bool)arguments[1]!, call.Cancellation))
    {
        Columns = [("rows_done", BigInt), ("rows_expected", BigInt), ("bytes_copied", BigInt), ("manifest", Text)],
    }).InSchema("granary").Named("place", "verify_all").Defaults(false).Volatile().NeedsSession();

    private static async IAsyncEnumerable<Batch> RunAsync(
        ISession session, string named, bool verifiesAll, [EnumeratorCancellation] CancellationToken cancellation)
    {
        session.RequireSuperuser("take a backup");
        var (backups, transaction) = (session.Database.Backups, session.Transaction);
        var place = session.Cluster.Find<TablespaceDef>(named) ?? (Path.IsPathFullyQualified(named)
            ? new TablespaceDef { Oid = 0, Name = named, Location = named }
            : throw new SqlException(SqlState.UndefinedObject, $"\"{named}\" is neither a tablespace nor an absolute path"));
        await transaction.LockAsync(OneAtATime, LockMode.Exclusive, wait: true, cancellation);
        var known = verifiesAll ? [] : await backups.ListKnownAsync(place, cancellation);
        var (catalogs, snapshot) = await FreezeAsync(session);
        var input = new FragmentInput(snapshot with { Command = 0 }, session.Format, []);
        var contents = catalogs.Where(entry => entry.Key != ClusterOid)
            .ToDictionary(entry => entry.Key, entry => TemporaryObjects.Lasting(session, entry.Value));
        var (done, expected, copied, databases) = (0L, 0L, 0L, new List<DatabaseBackup>());
        foreach (var root in contents.SelectMany(
            entry => entry.Value.OfType<TableDef>().Where(table => table.ParentOid == 0), (entry, table) => (entry.Key, table)))
        {
            expected += await session.Database.EstimateRowsAsync(root.table, [.. catalogs[root.Key].LeavesOf(root.table)]);
        }

        foreach (var (oid, objects) in contents)
        {
            var pieces = new List<BackupPiece>();
            foreach (var leaf in objects.OfType<TableDef>().Where(table => table.Partitioning is null))
            {
                await foreach (var piece in CopyAsync(
                    session, new BackupFragment(leaf, place, known.GetValueOrDefault((oid, leaf.Oid), [])), input))
                {
                    pieces.Add(piece);
                    yield return Progress(done += piece.Rows, expected, copied += piece.CopiedBytes, null);
                }
            }

            databases.Add(new DatabaseBackup(oid, objects, await CountersAsync(session, objects), [.. pieces]));
        }

        var shared = catalogs[ClusterOid].All<CatalogObject>()
            .Where(found => found is not (MoveDef or DatabaseDef { ConnectionLimit: DatabaseDef.Unfinished }));
        var shards = catalogs[ClusterOid].All<TopologyDef>().Single().EveryShardEver();
        var manifest = new BackupManifest(
            session.StatementStart, [.. shared], await transaction.NewOidAsync(),
            await Task.WhenAll(shards.Select(shard => transaction.ReserveRowIdsAsync(shard, 1).AsTask())), [.. databases]);
        yield return Progress(done, done, copied, await backups.WriteAsync(place, manifest, cancellation));
    }

    private static Batch Progress(long done, long expected, long copied, string? manifest) => new(
        [
            new Column<long>([done]), new Column<long>([Math.Max(done, expected)]), new Column<long>([copied]),
            Column.Of(Physical.Bytes, manifest is null ? null : Bytes.From(manifest)),
        ],
        1);

    /// <summary>Locks all tables as a reader does, and takes a snapshot at a moment when no catalog changes.</summary>
    private static async ValueTask<(Dictionary<int, Catalog>, Snapshot)> FreezeAsync(ISession session)
    {
        for (var before = await ReadAllAsync(); ;)
        {
            foreach (var (oid, table) in before.SelectMany(entry => entry.Value.All<TableDef>(), (entry, table) => (entry.Key, table)))
            {
                await (table.IsTemporary ? default : session.Transaction.LockAsync(
                    new LockTag(LockSpace.Object, oid, table.Oid), LockMode.AccessShare, wait: true, session.Cancellation));
            }

            session.Cancellation.ThrowIfCancellationRequested();
            var (snapshot, after) = (await session.Transaction.SnapshotAsync(latest: true), await ReadAllAsync());
            if (after.All(entry => before.GetValueOrDefault(entry.Key)?.Version == entry.Value.Version))
            {
                return (after, snapshot);
            }

            before = after;
        }

        async Task<Dictionary<int, Catalog>> ReadAllAsync()
        {
            var catalogs = new Dictionary<int, Catalog> { [ClusterOid] = await session.Database.Backups.ReadSettledAsync(ClusterOid) };
            foreach (var database in catalogs[ClusterOid].All<DatabaseDef>()
                .Where(found => found.ConnectionLimit != DatabaseDef.Unfinished))
            {
                catalogs[database.Oid] = await session.Database.Backups.ReadSettledAsync(database.Oid);
            }

            return catalogs;
        }
    }

    private static async IAsyncEnumerable<BackupPiece> CopyAsync(ISession session, BackupFragment fragment, FragmentInput input)
    {
        var shards = fragment.Leaf.Distribution.DistinctShards();
        foreach (var shard in shards)
        {
            await session.Transaction.LockKeysAsync(shard, [], session.Cancellation);
        }

        await foreach (var rows in Streams.Interleave(
            shards, (shard, stop) => session.Transaction.RunAsync(shard, fragment, input, stop), session.Cancellation))
        {
            yield return TreeCodec.Decode<BackupPiece>((Bytes)rows.Columns[0].GetValue(0)!);
        }
    }

    /// <summary>They are read after the snapshot, so none is behind a row that it has numbered.</summary>
    private static async ValueTask<SequenceBackup[]> CountersAsync(ISession session, CatalogObject[] objects)
    {
        var counters = new List<SequenceBackup>();
        foreach (var sequence in objects.OfType<SequenceDef>())
        {
            var (last, isCalled) = await session.Database.ReadSequenceAsync(sequence);
            counters.Add(new SequenceBackup(sequence.Oid, last, isCalled));
        }

        return [.. counters];
    }
}
