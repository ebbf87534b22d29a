using System.Globalization;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Shards;

namespace Granary.Grains.Shards;

/// <summary>Hands a shard's jobs to its partitions' grains, and lends them the shard meanwhile.</summary>
internal sealed class PartitionJobs(int number, Shard shard, LocalShards local, IGrainFactory grains, CancellationToken stopping)
{
    private readonly Dictionary<long, CancellationTokenSource> _running = [];

    public async Task<int> RunAsync(PartitionJob job)
    {
        using var cancellation = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        _running.Add(job.Id, cancellation);
        local.Loans[(number, job.Id)] = (shard, cancellation.Token);
        try
        {
            var partition = grains.GetGrain<IPartitionGrain>(job.StorageId, number.ToString(CultureInfo.InvariantCulture));
            while (true)
            {
                cancellation.Token.ThrowIfCancellationRequested();
                if (await partition.Run(job) is { } moved)
                {
                    return moved;
                }
            }
        }
        finally
        {
            local.Loans.TryRemove((number, job.Id), out _);
            _running.Remove(job.Id);
        }
    }

    public Task CancelAsync(long job) => _running.GetValueOrDefault(job)?.CancelAsync() ?? Task.CompletedTask;
}
