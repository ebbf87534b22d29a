namespace Granary.Storage.Versions;

/// <summary>Stamps for some rows of a segment, in groups of 64. It has one writer, and readers that take no lock.</summary>
internal sealed class StampMap
{
    public const int GroupRows = 64;

    private volatile Stamp?[]?[] _groups = [];
    private int _groupCount;

    public bool IsEmpty => _groupCount == 0;

    public Stamp? this[int row]
    {
        get => Group(row / GroupRows) is { } group ? Volatile.Read(ref group[row % GroupRows]) : null;
        set
        {
            var (groups, index) = (_groups, row / GroupRows);
            if (index >= groups.Length)
            {
                Array.Resize(ref groups, Math.Max(index + 1, groups.Length * 2));
                _groups = groups;
            }

            _groupCount += groups[index] is null ? 1 : 0;
            (groups[index] ??= new Stamp?[GroupRows])[row % GroupRows] = value;
        }
    }

    public Stamp?[]? Group(int index) => _groups is var groups && index < groups.Length ? Volatile.Read(ref groups[index]) : null;

    public IEnumerable<(int Row, Stamp Stamp)> Entries()
    {
        var groups = _groups;
        for (var index = 0; index < groups.Length && !IsEmpty; index++)
        {
            for (var i = 0; groups[index] is { } group && i < GroupRows; i++)
            {
                if (group[i] is { } stamp)
                {
                    yield return ((index * GroupRows) + i, stamp);
                }
            }
        }
    }

    /// <summary>Removes the stamps that are aborted or settled, telling <paramref name="removing"/> of each first.</summary>
    public void Settle(long horizon, Action<int, Stamp> removing)
    {
        var groups = _groups;
        for (var index = 0; index < groups.Length && !IsEmpty; index++)
        {
            if (groups[index] is not { } group)
            {
                continue;
            }

            var anyLeft = false;
            for (var i = 0; i < GroupRows; i++)
            {
                if (group[i] is { } stamp && (stamp.IsAborted || stamp.IsSettled(horizon)))
                {
                    removing((index * GroupRows) + i, stamp);
                    Volatile.Write(ref group[i], null);
                }

                anyLeft |= group[i] is not null;
            }

            if (!anyLeft)
            {
                Volatile.Write(ref groups[index], null);
                _groupCount--;
            }
        }
    }
}
