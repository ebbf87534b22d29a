using Granary.Engine.Execution.Evaluation;

namespace Granary.Engine.Execution.Sorting;

/// <summary>Cuts the sorted inputs of a merge join into windows, so that all rows with one key are in the same.</summary>
internal static class KeyWindows
{
    public static async IAsyncEnumerable<(List<Batch> Lefts, List<Batch> Rights)> Of(
        IAsyncEnumerable<Batch> leftRows, IAsyncEnumerable<Batch> rightRows, Func<bool, Frame, ValueTask<KeyRows>> keysOf)
    {
        await using var leftBatches = leftRows.GetAsyncEnumerator();
        await using var rightBatches = rightRows.GetAsyncEnumerator();
        var (left, right) = (new Side(leftBatches, rows => keysOf(true, rows)), new Side(rightBatches, rows => keysOf(false, rows)));
        await left.AdvanceAsync();
        await right.AdvanceAsync();
        while (left.Keys is not null || right.Keys is not null)
        {
            // The window ends with the lesser of the two batches' last keys.
            var (ours, theirs) = (left.Keys ?? right.Keys!, right.Keys ?? left.Keys!);
            var last = ours.Compare(ours.Count - 1, theirs, theirs.Count - 1) <= 0 ? ours : theirs;
            yield return (await left.TakeAsync(last), await right.TakeAsync(last));
        }
    }

    private sealed class Side(IAsyncEnumerator<Batch> batches, Func<Frame, ValueTask<KeyRows>> keysOf)
    {
        private int _next;

        /// <summary>Those of the current batch; null at the end.</summary>
        public KeyRows? Keys { get; private set; }

        public async ValueTask AdvanceAsync() =>
            (Keys, _next) = (await batches.MoveNextAsync() ? await keysOf(new Frame(batches.Current)) : null, 0);

        /// <summary>The rows up to the last of some keys, and all that equal it.</summary>
        public async ValueTask<List<Batch>> TakeAsync(KeyRows limit)
        {
            var taken = new List<Batch>(2);
            while (Keys?.Seek(_next, limit, limit.Count - 1, skipsEqual: true) is { } end && end > _next)
            {
                taken.Add(batches.Current.Slice(_next, end - _next));
                if ((_next = end) == Keys.Count)
                {
                    await AdvanceAsync();
                }
            }

            return taken;
        }
    }
}
