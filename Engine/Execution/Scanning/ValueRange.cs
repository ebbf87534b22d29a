using Granary.Engine.Catalogs;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Scanning;

/// <summary>The values of one type that some restrictions leave. It may hold more than they do, never less.</summary>
internal sealed class ValueRange(SqlType type)
{
    /// <summary>Longer lists are pruned by their least and greatest values alone.</summary>
    private const int MostPointsToPrune = 64;


    public SqlType Type { get; } = type;

    public bool IsEmpty { get; private set; }

    public object? Low { get; private set; }

    public bool LowInclusive { get; private set; } = true;

    public object? High { get; private set; }

    public bool HighInclusive { get; private set; } = true;

    /// <summary>If only single values are left: those, ascending and distinct.</summary>
    public object[]? Points { get; private set; }

    public bool IsLimited => IsEmpty || Low is not null || High is not null;

    public void Limit(CompareOp op, object? given)
    {
        if (given is null)
        {
            IsEmpty = true;
            return;
        }

        // A wider integer may lie beyond all values of the type, and then accepts all of them or none.
        var (value, beyond) = Narrow(given);
        var (raisesLow, lowersHigh) =
            (op is not (CompareOp.Less or CompareOp.LessOrEqual), op is not (CompareOp.Greater or CompareOp.GreaterOrEqual));
        IsEmpty |= (beyond > 0 && raisesLow) || (beyond < 0 && lowersHigh);
        if (beyond != 0)
        {
            return;
        }

        if (raisesLow && (Low is null || Compare(value, Low) >= (op == CompareOp.Greater ? 0 : 1)))
        {
            (Low, LowInclusive) = (value, op != CompareOp.Greater);
        }

        if (lowersHigh && (High is null || Compare(value, High) <= (op == CompareOp.Less ? 0 : -1)))
        {
            (High, HighInclusive) = (value, op != CompareOp.Less);
        }

        Points = op == CompareOp.Equal ? [value] : Points;
        IsEmpty |= Low is not null && High is not null && Compare(Low, High) >= (LowInclusive && HighInclusive ? 1 : 0);
    }

    /// <summary>Unless the points are needed, a long list of integers gives only its least and greatest, which spares sorting it.</summary>
    public void LimitTo(Column list, bool needsPoints)
    {
        if (!needsPoints && list.Length > MostPointsToPrune && Type.HasPhysicalOrder
            && Hashing.IntegerSet.LimitsOf(list) is var (least, greatest))
        {
            Limit(CompareOp.GreaterOrEqual, least);
            Limit(CompareOp.LessOrEqual, greatest);
            return;
        }

        var comparable = Type.ToComparable(list);
        var order = Sorting.RowOrder.Of([comparable], [default], list.Length, CancellationToken.None);
        var changes = list.Length == 0 ? [] : Sorting.SortKeys.Changes([comparable.Take(order)], list.Length);
        object[] points =
        [
            .. order.Where((row, i) => changes[i] && !list.IsNull(row))
                .Select(row => Narrow(list.GetValue(row)!)).Where(point => point.Beyond == 0).Select(point => point.Value),
        ];
        Limit(CompareOp.GreaterOrEqual, points.FirstOrDefault());
        Limit(CompareOp.LessOrEqual, points.LastOrDefault());
        Points = Points?.Length < points.Length ? Points : points;
    }

    /// <summary>Whether a partition with this bound on the value can hold any of these values.</summary>
    public bool MayMeet(PartitionBound bound) => !IsEmpty && (!IsLimited || bound switch
    {
        ListBound list => list.Values.Any(value => value is not null && MayMeet(value, value, highInclusive: true)),
        RangeBound range => MayMeet(range.From[0].Value, range.To[0].Value, highInclusive: range.To.Length > 1),
        HashBound hash when Points is { Length: <= MostPointsToPrune } =>
            Points.Any(point => hash.Holds(Writing.PartitionHash.Of([Column.Of(Type.Physical, point)], [Type], 1)[0])),
        _ => true,
    });

    private bool MayMeet(object? from, object? to, bool highInclusive)
    {
        bool Reaches(object? low, object? high, bool inclusive) =>
            low is null || high is null || Compare(low, high) <= (inclusive ? 0 : -1);
        return Points is { Length: <= MostPointsToPrune }
            ? Points.Any(point => Reaches(from, point, true) && Reaches(point, to, highInclusive))
            : Reaches(from, High, HighInclusive) && Reaches(Low, to, LowInclusive && highInclusive);
    }

    private int Compare(object a, object b) => Comparisons.CompareValues(Type, a, b);

    private (object Value, int Beyond) Narrow(object value) => (Type.Physical, value) switch
    {
        (Physical.Int32, long wide) => ((int)wide, wide == (int)wide ? 0 : Math.Sign(wide)),
        (Physical.Int16, long wide) => ((short)wide, wide == (short)wide ? 0 : Math.Sign(wide)),
        (Physical.Int16, int wide) => ((short)wide, wide == (short)wide ? 0 : Math.Sign(wide)),
        _ => (value, 0),
    };
}
