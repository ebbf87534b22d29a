using System.Runtime.ExceptionServices;
using Granary.Engine.Backups;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Spilling;
using Granary.Grains.Backups;
using Granary.Grains.Interfaces.Shards;
using Granary.Storage.Pages;
using Granary.Storage.Scans;
using Granary.Storage.Shards;

namespace Granary.Grains.Shards;

/// <summary>A fragment that is running on a shard. It works only while a pull is under way, which is the back-pressure.</summary>
internal sealed class FragmentCursor(int number, Shard shard, FragmentRequest request, IGrainFactory grains, QueryMemory memory)
    : IShardReader, IAsyncDisposable
{
    /// <summary>The first reply is small, so that the first rows come soon; later ones grow to this many rows.</summary>
    private const int MaxReplyRows = 8 * Batch.PreferredRows;

    /// <summary>Far below Orleans' limit on a message.</summary>
    private const long MaxReplyBytes = 4 << 20;

    private readonly CancellationTokenSource _stop = new();
    private IAsyncEnumerator<Batch>? _batches;
    private Task<(Batch[], bool)>? _pull;
    private ExceptionDispatchInfo? _failure;
    private int _replyRows = Batch.PreferredRows / 2;

    public int Shard => number;

    public QueryMemory Memory => memory;

    public long Transaction => request.Caller.Transaction;

    public IAsyncEnumerable<RowBlock> Scan(TableDef leaf, ScanLimits limits, CancellationToken cancellation) =>
        shard.Scans.ScanAsync(leaf.Shape(), limits, request.Input.Snapshot, cancellation);

    public IAsyncEnumerable<StoredRange> Ranges(TableDef leaf, int[] ordinals, Func<long, bool> wantsRun, CancellationToken cancellation) =>
        shard.Scans.RangesAsync(leaf.Shape(), ordinals, wantsRun, request.Input.Snapshot, cancellation);

    public StoreSize[] Measure(int storageId) => shard.Scans.Measure(storageId, request.Input.Snapshot);

    public void Announce(TableDef leaf, ScanLimits limits, CancellationToken cancellation) =>
        shard.Scans.Announce(leaf.Shape(), limits, request.Input.Snapshot, cancellation);

    public IAsyncEnumerable<Batch> RunAsync(int shard, Fragment fragment, FragmentInput input, CancellationToken cancellation) =>
        grains.GetGrain<IShardGrain>(shard).RunAsync(request.Caller with { Epoch = 0 }, fragment, input, observe: null, cancellation);

    public IAsyncEnumerable<Batch> Perform(StorageFragment work, CancellationToken cancellation) => work switch
    {
        BackupFragment backup => new StoreBackup(number, shard, request, grains).WriteAsync(backup, cancellation),
        RestoreFragment restore => new StoreBackup(number, shard, request, grains).ReadAsync(restore, cancellation),
        _ => new StoreTransfer(number, shard, request, (MoveFragment)work, grains).RunAsync(cancellation),
    };

    /// <summary>Gives the next batches, and whether they are the last.</summary>
    public Task<(Batch[] Batches, bool IsDone)> PullAsync() => _pull = request.Fragment.IsPointRead ? ReadAsync() : Task.Run(ReadAsync);

    public async ValueTask DisposeAsync()
    {
        if (_pull is { IsCompleted: false })
        {
            await _stop.CancelAsync();
            await ((Task)_pull).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }

        if (_batches is not null)
        {
            await _batches.DisposeAsync();
        }

        _stop.Dispose();
    }

    private async Task<(Batch[], bool)> ReadAsync()
    {
        _failure?.Throw();
        ColdReading.Current = new ColdReading(request.Input.Bypassed);
        _batches ??= request.Fragment.Run(this, request.Input, _stop.Token).GetAsyncEnumerator(_stop.Token);
        var (batches, rows, bytes) = (new List<Batch>(1), 0, 0L);
        try
        {
            while (rows < _replyRows && bytes < MaxReplyBytes && (batches.Count == 0 || request.Fragment is not StorageFragment))
            {
                if (!await _batches.MoveNextAsync())
                {
                    return ([.. batches], true);
                }

                batches.Add(_batches.Current);
                rows += _batches.Current.Count;
                bytes += request.Fragment.IsPointRead ? 0 : _batches.Current.EstimateSize();
            }
        }
        catch (SqlException error) when (batches.Count > 0)
        {
            // The consumer may stop before it needs the row that failed.
            _failure = ExceptionDispatchInfo.Capture(error);
        }

        _replyRows = Math.Min(_replyRows * 4, MaxReplyRows);
        return ([.. batches], false);
    }
}
