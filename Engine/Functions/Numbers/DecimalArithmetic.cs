using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Granary.Engine.Functions.Numbers;

/// <summary>Numeric operators on the units of whole columns. Each gives null unless it is sure that no result overflows.</summary>
internal static class DecimalArithmetic
{
    private interface IOperation
    {
        static abstract long Apply(long a, long b);

        static abstract Vector512<long> Apply(Vector512<long> a, Vector512<long> b);
    }

    public static Column? Add(Column a, Column b) =>
        DecimalColumn.Align(a, b) is var (x, y, scale, bits) ? Run<Sum>(x, y, scale, bits + 1) : null;

    public static Column? Subtract(Column a, Column b) =>
        DecimalColumn.Align(a, b) is var (x, y, scale, bits) ? Run<Difference>(x, y, scale, bits + 1) : null;

    public static Column? Multiply(Column a, Column b) =>
        DecimalColumn.PartsOf(a) is var (x, xScale, xBits) && DecimalColumn.PartsOf(b) is var (y, yScale, yBits)
        && xScale + yScale <= NumericMath.MaxScale && xBits + yBits < 63
            ? Run<Product>(x, y, xScale + yScale, xBits + yBits)
            : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static DecimalColumn Run<TOperation>(Column a, Column b, int scale, int bits)
        where TOperation : IOperation
    {
        var (count, results, row) = (a.Length, Scratch.New<long>(a.Length), 0);
        var (first, firstMask) = ValuesOf(a);
        var (second, secondMask) = ValuesOf(b);
        for (; row + Vector512<long>.Count <= count; row += Vector512<long>.Count)
        {
            TOperation.Apply(Vector512.LoadUnsafe(in first[row & firstMask]), Vector512.LoadUnsafe(in second[row & secondMask]))
                .StoreUnsafe(ref results[row]);
        }

        for (; row < count; row++)
        {
            results[row] = TOperation.Apply(first[row & firstMask], second[row & secondMask]);
        }

        return new DecimalColumn(new Column<long>(results, Lifting.NullsOf([a, b], count), count), scale, bits);
    }

    /// <summary>A constant fills one vector, and its mask turns every row into row zero.</summary>
    private static (long[] Values, int Mask) ValuesOf(Column units) => units is ConstantColumn constant
        ? (Column.Repeat(constant.One, Vector512<long>.Count).As<long>().Values, 0)
        : (units.As<long>().Values, -1);

    private readonly struct Sum : IOperation
    {
        public static long Apply(long a, long b) => a + b;

        public static Vector512<long> Apply(Vector512<long> a, Vector512<long> b) => a + b;
    }

    private readonly struct Difference : IOperation
    {
        public static long Apply(long a, long b) => a - b;

        public static Vector512<long> Apply(Vector512<long> a, Vector512<long> b) => a - b;
    }

    private readonly struct Product : IOperation
    {
        public static long Apply(long a, long b) => a * b;

        public static Vector512<long> Apply(Vector512<long> a, Vector512<long> b) => a * b;
    }
}
