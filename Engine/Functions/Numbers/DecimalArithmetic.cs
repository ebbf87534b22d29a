using System.Numerics;

namespace Granary.Engine.Functions.Numbers;

/// <summary>Numeric operators on the units of whole columns. Each gives null unless it is sure that no result overflows.</summary>
internal static class DecimalArithmetic
{
    private interface IOperation
    {
        static abstract long Apply(long a, long b);

        static abstract Vector<long> Apply(Vector<long> a, Vector<long> b);
    }

    public static Column? Add(Column a, Column b) => DecimalColumn.Align(a, b) is var (x, y, scale) ? Run<Sum>(x, y, scale) : null;

    public static Column? Subtract(Column a, Column b) =>
        DecimalColumn.Align(a, b) is var (x, y, scale) ? Run<Difference>(x, y, scale) : null;

    public static Column? Multiply(Column a, Column b) =>
        DecimalColumn.PartsOf(a) is var (x, xScale) && DecimalColumn.PartsOf(b) is var (y, yScale)
        && xScale + yScale <= NumericMath.MaxScale && DecimalColumn.BitsOf(x) + DecimalColumn.BitsOf(y) < 63
            ? Run<Product>(x, y, xScale + yScale)
            : null;

    private static DecimalColumn Run<TOperation>(Column a, Column b, int scale)
        where TOperation : IOperation
    {
        var results = GC.AllocateUninitializedArray<long>(a.Length);
        var (first, firstMask) = Lanes(a);
        var (second, secondMask) = Lanes(b);
        var row = 0;
        for (; row + Vector<long>.Count <= results.Length; row += Vector<long>.Count)
        {
            TOperation.Apply(new Vector<long>(first, row & firstMask), new Vector<long>(second, row & secondMask)).CopyTo(results, row);
        }

        for (; row < results.Length; row++)
        {
            results[row] = TOperation.Apply(first[row & firstMask], second[row & secondMask]);
        }

        return new DecimalColumn(new Column<long>(results, Lifting.NullsOf([a, b], results.Length), results.Length), scale);
    }

    /// <summary>A constant fills one vector, and its mask turns every row into row zero.</summary>
    private static (long[] Values, int Mask) Lanes(Column units) => units is ConstantColumn constant
        ? (Column.Repeat(constant.One, Vector<long>.Count).As<long>().Values, 0)
        : (units.As<long>().Values, -1);

    private readonly struct Sum : IOperation
    {
        public static long Apply(long a, long b) => a + b;

        public static Vector<long> Apply(Vector<long> a, Vector<long> b) => a + b;
    }

    private readonly struct Difference : IOperation
    {
        public static long Apply(long a, long b) => a - b;

        public static Vector<long> Apply(Vector<long> a, Vector<long> b) => a - b;
    }

    private readonly struct Product : IOperation
    {
        public static long Apply(long a, long b) => a * b;

        public static Vector<long> Apply(Vector<long> a, Vector<long> b) => a * b;
    }
}
