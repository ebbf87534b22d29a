using Granary.Sql.Syntax;

namespace Granary.Engine.Execution.Windows;

/// <summary>Runs of neighbouring rows, such as partitions or peers.</summary>
public sealed class RowGroups
{
    private readonly int[] _groups;
    private readonly List<int> _starts = [];

    public RowGroups(bool[] startsGroup)
    {
        _groups = new int[startsGroup.Length];
        for (var row = 0; row < _groups.Length; row++)
        {
            if (startsGroup[row])
            {
                _starts.Add(row);
            }

            _groups[row] = _starts.Count - 1;
        }

        _starts.Add(_groups.Length);
    }

    public int Count => _starts.Count - 1;

    public int GroupOf(int row) => _groups[row];

    /// <summary>The first row of a group; for one beyond either end, that end.</summary>
    public int StartOfGroup(long group) => _starts[(int)Math.Clamp(group, 0, Count)];

    public int Start(int row) => _starts[_groups[row]];

    public int End(int row) => _starts[_groups[row] + 1];
}

/// <summary>Sorted rows as a window function sees them. A row's frame is from its start up to, not including, its end.</summary>
public sealed record WindowRows(
    int Count, RowGroups Partitions, RowGroups Peers, int[] FrameStarts, int[] FrameEnds, FrameExclusion Exclusion)
{
    public IEnumerable<int> FrameOf(int row, bool backward = false)
    {
        for (var i = FrameStarts[row]; i < FrameEnds[row]; i++)
        {
            var other = backward ? FrameEnds[row] - 1 - (i - FrameStarts[row]) : i;
            var isPeer = Peers.GroupOf(other) == Peers.GroupOf(row);
            var excluded = Exclusion switch
            {
                FrameExclusion.CurrentRow => other == row,
                FrameExclusion.Group => isPeer,
                FrameExclusion.Ties => isPeer && other != row,
                _ => false,
            };
            if (!excluded)
            {
                yield return other;
            }
        }
    }
}
