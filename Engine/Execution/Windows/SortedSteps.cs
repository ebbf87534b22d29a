namespace Granary.Engine.Execution.Windows;

/// <summary>Cuts sorted rows where some of their comparable columns change, between what it calls groups.</summary>
internal sealed class SortedSteps(IAsyncEnumerable<Batch> sorted) : IAsyncDisposable
{
    private readonly IAsyncEnumerator<Batch> _source = sorted.GetAsyncEnumerator();
    private Batch? _rest;

    /// <summary>Whether the last step is only the start of one group.</summary>
    public bool EndsInGroup { get; private set; }

    /// <summary>Whole groups of about <paramref name="least"/> rows, or the start of one with more than <paramref name="most"/>.</summary>
    public async ValueTask<Batch?> NextAsync(Range keys, int least, int most)
    {
        var (parts, count) = (new List<Batch>(), 0L);
        EndsInGroup = false;
        while (await TakeAsync() is { } batch)
        {
            if (count >= least && EndOfGroup(parts[^1], batch, keys) is var end && end < batch.Count)
            {
                _rest = batch.Slice(end, batch.Count - end);
                return Batch.Concat([.. parts, batch.Slice(0, end)]);
            }

            parts.Add(batch);
            if ((count += batch.Count) > most && parts.Count > 1)
            {
                return Split(Batch.Concat(parts), keys);
            }
        }

        return parts.Count == 0 ? null : Batch.Concat(parts);
    }

    /// <summary>A group's start, and then its other rows.</summary>
    public async IAsyncEnumerable<Batch> RestOfGroupAsync(Batch start, Range keys)
    {
        yield return start;
        while (await TakeAsync() is { } batch)
        {
            var end = EndOfGroup(start, batch, keys);
            if (end > 0)
            {
                yield return batch.Slice(0, end);
            }

            if (end < batch.Count)
            {
                _rest = batch.Slice(end, batch.Count - end);
                yield break;
            }
        }
    }

    public ValueTask DisposeAsync() => _source.DisposeAsync();

    /// <summary>How many first rows of a batch belong to the last group of the one before it.</summary>
    private static int EndOfGroup(Batch before, Batch batch, Range keys)
    {
        var (last, rows) = (new KeyRows(before.Slice(before.Count - 1, 1).Columns[keys], 1), new KeyRows(batch.Columns[keys], batch.Count));
        return FirstWhere(batch.Count, row => rows.Compare(row, last, 0) != 0);
    }

    private static int FirstWhere(int count, Func<int, bool> holds)
    {
        var low = 0;
        for (var high = count; low < high;)
        {
            var middle = (low + high) / 2;
            (low, high) = holds(middle) ? (low, middle) : (middle + 1, high);
        }

        return low;
    }

    /// <summary>Keeps the last group back, unless there is no other.</summary>
    private Batch Split(Batch all, Range keys)
    {
        var rows = new KeyRows(all.Columns[keys], all.Count);
        var start = FirstWhere(all.Count, row => rows.Compare(row, rows, all.Count - 1) == 0);
        (EndsInGroup, _rest) = (start == 0, start == 0 ? null : all.Slice(start, all.Count - start));
        return start == 0 ? all : all.Slice(0, start);
    }

    private async ValueTask<Batch?> TakeAsync() =>
        Interlocked.Exchange(ref _rest, null) ?? (await _source.MoveNextAsync() ? _source.Current : null);
}
