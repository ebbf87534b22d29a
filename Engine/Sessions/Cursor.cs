using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

/// <summary>A position in the rows of the statement that has just started, which are computed only as far as it has gone.</summary>
/// <param name="scrolls">Whether it can go back. If that was not said, it can while the rows behind it are few.</param>
public sealed class Cursor(ISession session, IAsyncEnumerable<Batch> rows, bool? scrolls) : IAsyncDisposable
{
    private readonly RowStore _store = new(session.Database.Memory);
    private readonly CancellationTokenSource _cancellation = session.DetachCancellation();
    private IAsyncEnumerator<Batch>? _source = rows.GetAsyncEnumerator();
    private bool _scrolls = scrolls ?? true;
    private bool _isBroken;

    /// <summary>The current row, from 1. Zero is before the first, and one more than their number is after the last.</summary>
    private long _position;

    /// <summary>The positions of the columns that FETCH gives, if not all.</summary>
    public int[]? Shown { get; init; }

    /// <summary>The row that it stands on, with all its columns.</summary>
    public Batch? Current => _position > 0 && !IsAfterLast && _store.Find(_position - 1) is var (batch, at) ? batch.Slice(at, 1) : null;

    public bool Scrolls => _scrolls;

    private bool IsAfterLast => _position > _store.Count;

    /// <summary>Moves as FETCH does, and gives the rows that FETCH gives.</summary>
    public IAsyncEnumerable<Batch> Fetch(FetchDirection direction, long count) =>
        Shown is null ? Move(direction, count) : Move(direction, count).Select(batch => batch.Select(Shown));

    private IAsyncEnumerable<Batch> Move(FetchDirection direction, long count) => direction switch
    {
        FetchDirection.Absolute => JumpAsync(count, fromEnd: count < 0),
        _ when direction == FetchDirection.Relative || count == 0 => JumpAsync(Math.Max(_position + count, 0), fromEnd: false),
        _ when (direction == FetchDirection.Forward ? count > 0 : count < 0) => ForwardAsync(Math.Abs(count)),
        _ => Backward(Math.Abs(count)).ToAsyncEnumerable(),
    };

    /// <summary>Computes and keeps all remaining rows, so that they need the transaction no more.</summary>
    public async ValueTask ReadToEndAsync()
    {
        while (await ReadMoreAsync())
        {
        }
    }

    public async ValueTask DisposeAsync()
    {
        _store.Dispose();
        await StopAsync();
    }

    private async IAsyncEnumerable<Batch> ForwardAsync(long count)
    {
        while (count > 0 && await ReachAsync(_position + 1))
        {
            var (batch, at) = _store.Find(_position);
            var taken = (int)Math.Min(count, batch.Count - at);
            _position += taken;
            count -= taken;
            yield return batch.Slice(at, taken);
        }

        if (count > 0)
        {
            _position = _store.Count + 1;
        }
    }

    private IEnumerable<Batch> Backward(long count)
    {
        RequireScrolling();
        while (count > 0 && _position > 1)
        {
            var (batch, at) = _store.Find(_position - 2);
            var taken = (int)Math.Min(count, at + 1);
            _position -= taken;
            count -= taken;
            yield return batch.Take([.. Enumerable.Range(0, taken).Select(step => at - step)]);
        }

        if (count > 0)
        {
            _position = 0;
        }
    }

    private async IAsyncEnumerable<Batch> JumpAsync(long target, bool fromEnd)
    {
        if (fromEnd)
        {
            RequireScrolling();
            await ReadToEndAsync();
            target = Math.Max(_store.Count + 1 + target, 0);
        }

        if (target < _position || (target == _position && target > 0 && !IsAfterLast))
        {
            RequireScrolling();
        }

        var exists = await ReachAsync(target);
        _position = exists ? target : _store.Count + 1;
        if (exists && target > 0)
        {
            var (batch, at) = _store.Find(target - 1);
            yield return batch.Slice(at, 1);
        }
    }

    /// <summary>Computes rows until there are this many; false if there are fewer.</summary>
    private async ValueTask<bool> ReachAsync(long count)
    {
        while (_store.Count < count && _source is not null)
        {
            _scrolls &= scrolls == true || !_store.IsFull;
            if (!_scrolls)
            {
                _store.Forget();
            }

            await ReadMoreAsync();
        }

        return _store.Count >= count;
    }

    private async ValueTask<bool> ReadMoreAsync()
    {
        if (_source is null)
        {
            return false;
        }

        if (_isBroken)
        {
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState, "portal cannot be run");
        }

        // An enumerator that has thrown would next claim to have ended.
        _isBroken = true;
        await using var link = session.Cancellation.Register(_cancellation.Cancel);
        var hasMore = await _source.MoveNextAsync();
        if (hasMore)
        {
            _store.Add(_source.Current);
        }
        else
        {
            await StopAsync();
        }

        _isBroken = false;
        return hasMore;
    }

    private ValueTask StopAsync() => Interlocked.Exchange(ref _source, null)?.DisposeAsync() ?? default;

    private void RequireScrolling()
    {
        if (!_scrolls)
        {
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState, "cursor can only scan forward")
            {
                Hint = "Declare it with SCROLL option to enable backward scan.",
            };
        }
    }
}
