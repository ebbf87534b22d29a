using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>Compares columns by their physical order.</summary>
internal static class Comparisons
{
    private interface ITest
    {
        static abstract bool Holds<T>(in T a, in T b)
            where T : struct;

        static abstract Vector512<T> Holds<T>(Vector512<T> a, Vector512<T> b);
    }

    public static Column<bool> Compare(CompareOp op, Column left, Column right) => DecimalColumn.Align(left, right) is var (a, b, _, _)
        ? Compare(op, a, b)
        : left.Physical.Accept<Dispatch, Column<bool>>(new Dispatch(op, left, right));

    /// <summary>Compares two values of a type, neither of them NULL.</summary>
    public static int CompareValues(SqlType type, object a, object b) => type.HasPhysicalOrder
        ? PhysicalOrder.CompareValues(a, b)
        : PhysicalOrder.CompareValues(Comparable(type, a).GetValue(0)!, Comparable(type, b).GetValue(0)!);

    public static Column Comparable(SqlType type, object? value) => type.ToComparable(Column.Of(type.Physical, value));

    private static Column<bool> Run<T, TTest>(Column left, Column right, bool negate)
        where T : struct
        where TTest : ITest
    {
        var (a, results) = (left.As<T>(), Scratch.New<bool>(left.Length));
        var b = (right is ConstantColumn constant ? Column.Repeat(constant.One, Lanes.Count) : right).As<T>();
        Test<T, TTest>(a.Span, b.Span, mask: right is ConstantColumn ? 0 : -1, results, negate);
        return new Column<bool>(results, Functions.Lifting.NullsOf([a, right is ConstantColumn ? right : b], a.Length), a.Length);
    }

    /// <summary>With a mask of zero, all values are compared with the first few of the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Test<T, TTest>(ReadOnlySpan<T> values, ReadOnlySpan<T> others, int mask, Span<bool> results, bool negate)
        where T : struct
        where TTest : ITest
    {
        var row = 0;
        if (typeof(T) == typeof(int) || typeof(T) == typeof(long) || typeof(T) == typeof(double) || typeof(T) == typeof(float))
        {
            var (flip, half) = (Vector128.Create(negate ? (byte)1 : (byte)0), (nuint)(Lanes.Count - Vector512<T>.Count));
            var bytes = MemoryMarshal.AsBytes(results);
            for (; row + Lanes.Count <= values.Length; row += Lanes.Count)
            {
                ref readonly T first = ref values[row], other = ref others[row & mask];
                var lower = TTest.Holds(Vector512.LoadUnsafe(in first), Vector512.LoadUnsafe(in other));
                var upper = TTest.Holds(Vector512.LoadUnsafe(in first, half), Vector512.LoadUnsafe(in other, half));
                ((Lanes.ToBytes(Lanes.Narrow(lower, upper)) & Vector128<byte>.One) ^ flip).StoreUnsafe(ref bytes[row]);
            }
        }

        for (; row < values.Length; row++)
        {
            results[row] = TTest.Holds(values[row], others[row & mask]) ^ negate;
        }
    }

    private readonly struct Dispatch(CompareOp op, Column left, Column right) : IPhysicalVisitor<Column<bool>>
    {
        public Column<bool> Visit<T>()
            where T : struct => op switch
            {
                CompareOp.Equal or CompareOp.NotEqual => Run<T, Equal>(left, right, op == CompareOp.NotEqual),
                CompareOp.Less or CompareOp.GreaterOrEqual => Run<T, Less>(left, right, op == CompareOp.GreaterOrEqual),
                CompareOp.Greater or CompareOp.LessOrEqual => Run<T, Greater>(left, right, op == CompareOp.LessOrEqual),
                _ => NullsAlike(Run<T, Equal>(left, right, negate: false)),
            };

        private Column<bool> NullsAlike(Column<bool> equal)
        {
            for (var row = 0; equal.Nulls is not null && row < equal.Length; row++)
            {
                equal.Values[row] = equal.Nulls[row] ? left.IsNull(row) && right.IsNull(row) : equal.Values[row];
            }

            return new Column<bool>(equal.Values, null, equal.Length);
        }
    }

    private readonly struct Equal : ITest
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool Holds<T>(in T a, in T b)
            where T : struct => PhysicalOrder.Equal(a, b);

        public static Vector512<T> Holds<T>(Vector512<T> a, Vector512<T> b) =>
            Vector512.Equals(a, b) | (Vector512.IsNaN(a) & Vector512.IsNaN(b));
    }

    private readonly struct Less : ITest
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool Holds<T>(in T a, in T b)
            where T : struct => PhysicalOrder.Less(a, b);

        public static Vector512<T> Holds<T>(Vector512<T> a, Vector512<T> b) =>
            Vector512.LessThan(a, b) | (Vector512.IsNaN(b) & ~Vector512.IsNaN(a));
    }

    private readonly struct Greater : ITest
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool Holds<T>(in T a, in T b)
            where T : struct => Less.Holds(b, a);

        public static Vector512<T> Holds<T>(Vector512<T> a, Vector512<T> b) => Less.Holds(b, a);
    }
}
