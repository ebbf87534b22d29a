using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Commits;
using Granary.Grains.Interfaces.Shards;

namespace Granary.Gateway.Transactions;

/// <summary>The gateway's part of a commit: it checks what only it knows, and has one participant decide.</summary>
internal readonly struct Commit(GatewayNode node, Database database, Transaction transaction, ShardLinks shards)
{
    /// <summary>Gives the number of participants that had to agree. The changes are to the database's catalog and the cluster's.</summary>
    public async ValueTask<int> RunAsync(CatalogChange? own, CatalogChange? shared, bool synchronous)
    {
        if (shards.LostCall is { } lost)
        {
            throw lost;
        }

        if (own is null && shared is null && !transaction.HasWrites)
        {
            await ReleaseReadsAsync();
            return 0;
        }

        foreach (var link in shards.All)
        {
            if (link.IsReadByOthers)
            {
                await shards.JoinAsync(link.Number, CancellationToken.None);
            }
            else if (synchronous && link is { SawUnflushedCommits: true, IsParticipant: false }
                && await database.Calls.AskAsync(link.Grain.Flush()) != link.Epoch)
            {
                throw ShardLink.Restarted();
            }
        }

        await node.RequireLeaseAsync(database.Calls.Cancellation);
        Participant[] participants =
        [
            .. own is null ? [] : new[] { Participant.Catalog(database.Oid, own) },
            .. shared is null ? [] : new[] { Participant.Catalog(ICatalogGrain.ClusterOid, shared) },
            .. Array.FindAll(shards.All, link => link.IsParticipant).OrderBy(link => !link.HasWrites)
                .Select(link => new Participant(link.Number, Epoch: link.Epoch)),
        ];
        try
        {
            await DecideAsync(new(transaction.Id, participants[0], participants[1..], transaction.IsSerializable, synchronous));
            return participants.Length;
        }
        catch (NotServedException error)
        {
            throw ShardCalls.Lost(error);
        }
        catch (Exception error) when (Timeouts.IsLostCall(error) || error is OperationCanceledException)
        {
            // A catalog that has recovered has also published, and that must come before the table locks are freed.
            await (participants[0].Change is null ? Task.CompletedTask : node.Catalogs.RefreshAsync())
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw new SqlException(SqlState.TransactionResolutionUnknown, "the outcome of the commit is unknown", error);
        }
    }

    /// <summary>With nothing written there is nothing to decide, and the reads are in order at their snapshot.</summary>
    private async ValueTask ReleaseReadsAsync()
    {
        foreach (var link in shards.All)
        {
            var epoch = link.IsParticipant ? await database.Calls.AskAsync(node.RowsOf(link).Abort(transaction.Id)) : link.Epoch;
            if (epoch != link.Epoch && link.Epoch != 0)
            {
                throw ShardLink.Restarted();
            }
        }
    }

    /// <summary>No cancel ends this wait, for the client must hear the outcome.</summary>
    private Task DecideAsync(CommitRequest request) => request.Decider.Id is > 0 and var shard
        ? node.Near.Find(shard)?.Commit(request) ?? node.Shard(shard).Commit(request)
        : Participant.GrainOf(node.Grains, request.Decider.Id).Commit(request);
}
