using System.Runtime.CompilerServices;
using Granary.Engine.Backups;
using Granary.Engine.Serialization;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Shards;
using Granary.Storage.Moves;
using Granary.Storage.Shards;

namespace Granary.Grains.Backups;

/// <summary>
/// Runs the fragments of backups on a shard. Runs are copied as they are, and fresh rows as batches that end with their ids.
/// </summary>
internal sealed class StoreBackup(int number, Shard shard, FragmentRequest request, IGrainFactory grains)
{
    private const int StepRows = 8192;

    public async IAsyncEnumerable<Batch> WriteAsync(BackupFragment backup, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (archive, known) = (new Archive(backup.Place.ToStorage(), shard.Files), backup.Known.ToHashSet());
        int[] ordinals = [.. Enumerable.Range(0, backup.Leaf.Columns.Length), RowBlock.RowId];
        Batch Piece(Bytes? run, string[] keys, int rows, long copied) =>
            new([new Column<Bytes>([TreeCodec.Encode(new BackupPiece(backup.Leaf.Oid, number, run, keys, rows, copied))])], 1);
        await foreach (var rows in shard.Exports.ReadAsync(request.Caller, backup.Leaf.Shape(), request.Input.Snapshot, null, cancellation))
        {
            if (rows.Run is { } run)
            {
                var copied = 0L;
                foreach (var stored in run.Objects.Where(stored => !known.Contains(Archive.KeyOf(stored))))
                {
                    copied += await rows.ArchiveAsync(stored, archive, cancellation) ? stored.Length : 0;
                }

                yield return Piece(rows.Offer(rows.Positions), [.. run.Objects.Select(Archive.KeyOf)], rows.Positions.Length, copied);
                continue;
            }

            foreach (var step in rows.Positions.Chunk(StepRows))
            {
                var bytes = new ByteWriter();
                BatchCodec.Write(bytes, new Batch(await rows.TakeAsync(ordinals, step, cancellation), step.Length));
                var (key, isNew) = await archive.PutAsync("", bytes.Memory, ".rows", cancellation);
                yield return Piece(null, [key], step.Length, isNew ? bytes.Length : 0);
            }
        }
    }

    public async IAsyncEnumerable<Batch> ReadAsync(RestoreFragment restore, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (archive, leaf) = (new Archive(restore.Place.ToStorage(), shard.Files), restore.Leaf.WithoutKeyChecks());
        shard.Exports.RequireFirstCall(request.Caller);
        foreach (var piece in restore.Pieces)
        {
            if (piece.Run is { } run)
            {
                await shard.Adoptions.RestoreAsync(request.Caller, leaf.Shape(), archive, run, cancellation);
            }
            else
            {
                var rows = Decode(await archive.ReadAsync(piece.Keys[0], cancellation));
                var change = new TableChange(
                    leaf)
                { Inserted = new Batch(rows.Columns[..^1], rows.Count), InsertedIds = rows.Columns[^1].As<long>().Values };
                await ShardCalls.Answered(grains.GetGrain<IShardGrain>(number).Receive(request.Caller, change));
            }

            yield return new Batch([], (int)piece.Rows);
        }
    }

    private static Batch Decode(byte[] bytes)
    {
        var reader = new ByteReader(new Bytes(bytes));
        return BatchCodec.Read(ref reader);
    }
}
