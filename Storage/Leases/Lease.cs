using Azure.Storage.Blobs;

namespace Granary.Storage.Leases;

/// <summary>
/// The right to answer for something that has one owner. It lasts for a fixed time from before the latest read of its blob that still
/// named this owner, by this process's monotonic clock. A successor writes its own name there, and then waits that long.
/// </summary>
public sealed class Lease : IAsyncDisposable
{
    private const int RenewalsPerTerm = 4;

    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(20);

    private readonly BlobClient _blob;
    private readonly TimeProvider _time;
    private readonly TimeSpan _term;
    private LeaseRecord _record;
    private long _heldUntil = long.MinValue;
    private volatile bool _isLost;
    private volatile bool _isReleased;

    internal Lease(BlobClient blob, LeaseRecord record, TimeSpan term, Task predecessorGone, TimeProvider time)
    {
        (_blob, _record, _term, _time, PredecessorGone) = (blob, record, term, time, predecessorGone);
        _ = Task.Run(RenewAsync);
    }

    public bool IsHeld => !HasEnded && _time.GetTimestamp() < Volatile.Read(ref _heldUntil);

    /// <summary>Whether a successor has claimed it. One that has only run out, as when storage is away, may still be renewed.</summary>
    public bool IsLost => _isLost;

    /// <summary>One more than the predecessor's.</summary>
    internal long Epoch => _record.Epoch;

    /// <summary>What an owner last saved.</summary>
    internal string Content => _record.Content;

    /// <summary>Ends when no earlier owner can believe that it holds the lease.</summary>
    internal Task PredecessorGone { get; }

    private bool HasEnded => _isLost || _isReleased;

    /// <summary>Waits for a renewal if it has run out; false if there will be none.</summary>
    public async ValueTask<bool> WhenHeldAsync(CancellationToken cancellation = default)
    {
        while (!IsHeld)
        {
            if (HasEnded)
            {
                return false;
            }

            await Task.Delay(Poll, _time, cancellation);
        }

        return true;
    }

    /// <summary>Gives it up, so that a successor need not wait.</summary>
    public async ValueTask DisposeAsync()
    {
        var mayFree = !HasEnded && PredecessorGone.IsCompleted;
        _isReleased = true;
        if (mayFree)
        {
            // If this fails, or storage is away, the successor waits as it does after a crash.
            Task freed = (_record with { Term = TimeSpan.Zero }).TryWriteAsync(_blob);
            await freed.WaitAsync(_term, _time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Stores a few bytes for successors, one call at a time; false if one has already come.</summary>
    internal async Task<bool> TrySaveAsync(string content)
    {
        var saved = await (_record with { Content = content }).TryWriteAsync(_blob);
        _record = saved ?? _record;
        return saved is not null;
    }

    private async Task RenewAsync()
    {
        while (!HasEnded)
        {
            var (asked, pause) = (_time.GetTimestamp(), Task.Delay(_term / RenewalsPerTerm, _time));

            // A later answer would be of no use, and the client's own time-out is many terms long.
            using var patience = new CancellationTokenSource(_term, _time);
            try
            {
                _isLost = (await LeaseRecord.ReadAsync(_blob, patience.Token))?.Owner != _record.Owner && !_isReleased;
                Volatile.Write(ref _heldUntil, asked + (long)(_term.TotalSeconds * _time.TimestampFrequency));
            }
            catch (Exception error) when (BlobFaults.Includes(error) || error is OperationCanceledException)
            {
                // It runs out, and its owner pauses until storage answers again.
            }

            await pause;
        }
    }
}
