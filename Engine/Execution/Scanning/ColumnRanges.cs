using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Scanning;

/// <summary>What a scan's filter says about single columns, by which partitions, runs and ranges are skipped.</summary>
internal sealed class ColumnRanges
{
    private readonly (ScanColumn Column, Restriction[] Restrictions)[] _columns;

    /// <summary>Uses the restrictions that <paramref name="usable"/> accepts.</summary>
    public ColumnRanges(TableScan scan, Func<Restriction, bool> usable)
    {
        HashSet<int> ids = [.. scan.Columns.Select(column => column.Column.Id)];
        _columns =
        [
            .. scan.Filter.Conjuncts().Select(condition => Restriction.From(condition, ids)).OfType<Restriction>().Where(usable)
                .GroupBy(restriction => scan.Find(restriction.Subject))
                .Where(group => group.Key is { Ordinal: >= 0 })
                .Select(group => (group.Key!, group.ToArray())),
        ];
    }

    /// <summary>The column of which a term of the filter says no more than its bound does.</summary>
    public static ScanColumn? BoundedBy(TableScan scan, Expr term) =>
        Restriction.From(term, [.. scan.Columns.Select(column => column.Column.Id)]) is { IsList: false } restriction
        && scan.Find(restriction.Subject) is { Ordinal: >= 0, Column.Type.HasPhysicalOrder: true } column ? column : null;

    public static bool MayHoldRows(ScanLeaf leaf, (int Ordinal, ValueRange Range)[] ranges) => Array.TrueForAll(ranges, limited =>
        !limited.Range.IsEmpty && Array.TrueForAll(leaf.Fences, fence =>
            fence.Ordinal != limited.Ordinal || limited.Range.MayMeet(fence.Bound)));

    public static ColumnBound[] Bounds(ScanLeaf leaf, (int Ordinal, ValueRange Range)[] ranges) => ranges.Length == 0 ? [] :
    [
        .. ranges.Where(limited => limited.Range.IsLimited && limited.Range.Type.HasPhysicalOrder).Select(limited => new ColumnBound(
            leaf.OrdinalOf(limited.Ordinal), limited.Range.Low, limited.Range.LowInclusive, limited.Range.High,
            limited.Range.HighInclusive)),
    ];

    /// <summary>The bounds worth testing row by row. The ends of a list only skip ranges: the list itself tests the rest.</summary>
    public ColumnBound[] RowBounds(ScanLeaf leaf, (int Ordinal, ValueRange Range)[] ranges) =>
        Bounds(leaf, [.. ranges.Where((_, i) => Array.Exists(_columns[i].Restrictions, restriction => !restriction.IsList))]);

    public async ValueTask<(int Ordinal, ValueRange Range)[]> EvaluateAsync(RunContext context)
    {
        var ranges = new (int, ValueRange)[_columns.Length];
        for (var i = 0; i < ranges.Length; i++)
        {
            var (column, restrictions) = _columns[i];
            ranges[i] = (column.Ordinal, await Restriction.EvaluateAsync(restrictions, column.Column.Type, context, needsPoints: false));
        }

        return ranges;
    }
}
