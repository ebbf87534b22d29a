using System.Runtime.ExceptionServices;
using Granary.Engine.Execution;
using Granary.Grains.Interfaces.Shards;
using Granary.Storage.Pages;

namespace Granary.Grains.Shards;

/// <summary>A fragment that is running on a shard. It works only while a pull is under way, which is the back-pressure.</summary>
internal sealed class FragmentCursor(IShardReader reader, FragmentRequest request) : IAsyncDisposable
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

    public long Transaction => request.Caller.Transaction;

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
        _batches ??= request.Fragment.Run(reader, request.Input, _stop.Token).GetAsyncEnumerator(_stop.Token);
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
