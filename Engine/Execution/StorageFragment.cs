using Granary.Engine.Sessions;

namespace Granary.Engine.Execution;

/// <summary>Work on whole runs, which the shard's storage does itself. Each batch tells of one step, and is sent at once.</summary>
public abstract record StorageFragment : Fragment
{
    public sealed override bool IsPointRead => false;

    public sealed override IAsyncEnumerable<Batch> Run(IShardReader shard, FragmentInput input, CancellationToken cancellation) =>
        shard.Perform(this, cancellation);

    /// <summary>Runs fragments that write to the <paramref name="written"/> shards by themselves, and gives their counts of rows.</summary>
    internal static async IAsyncEnumerable<int> WriteAsync(
        ISession session, int[] shards, int[] written, Snapshot snapshot, Func<int, StorageFragment> fragmentOf)
    {
        var (transaction, input) = (session.Transaction, new FragmentInput(snapshot, session.Format, []));
        await JoinAsync(shards.Union(written));
        await foreach (var step in Streams.Interleave(
            shards, (shard, stop) => transaction.RunAsync(shard, fragmentOf(shard), input, stop), session.Cancellation))
        {
            yield return step.Count;
        }

        // The second time, it fails if a shard has restarted and so lost what it was sent.
        await JoinAsync(written);

        async ValueTask JoinAsync(IEnumerable<int> joined)
        {
            foreach (var shard in joined)
            {
                await transaction.WriteAsync(shard, [], snapshot, session.Cancellation);
            }
        }
    }
}
