using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>Compares columns by their physical order.</summary>
internal static class Comparisons
{
    /// <summary>The rows that are compared at once.</summary>
    private const int Step = 8;

    private interface ITest
    {
        static abstract bool Holds<T>(in T a, in T b)
            where T : struct;

        static abstract Vector256<T> Holds<T>(Vector256<T> a, Vector256<T> b);
    }

    public static Column<bool> Compare(CompareOp op, Column left, Column right) => DecimalColumn.Align(left, right) is var (a, b, _)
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
        var results = GC.AllocateUninitializedArray<bool>(left.Length);
        if (right is ConstantColumn { One: Column<T> constant })
        {
            var flat = left.As<T>();
            Test<T, TTest>(flat.Span, Column.Repeat(constant, Step).As<T>().Span, mask: 0, results, negate);
            return new Column<bool>(results, constant.IsNull(0) ? Selections.AnyNull([right], results.Length) : flat.Nulls, results.Length);
        }

        var (a, b) = (left.As<T>(), right.As<T>());
        Test<T, TTest>(a.Span, b.Span, mask: -1, results, negate);
        return new Column<bool>(results, a.Nulls is null ? b.Nulls : b.Nulls is null ? a.Nulls : Selections.AnyNull([a, b], a.Length),
            a.Length);
    }

    /// <summary>With a mask of zero, all values are compared with the first few of the others.</summary>
    private static void Test<T, TTest>(ReadOnlySpan<T> values, ReadOnlySpan<T> others, int mask, Span<bool> results, bool negate)
        where T : struct
        where TTest : ITest
    {
        var row = 0;
        if (Vector256.IsHardwareAccelerated && (typeof(T) == typeof(int) || typeof(T) == typeof(long)))
        {
            var lanes = Vector256<T>.Count;
            for (; row + Step <= values.Length; row += Step)
            {
                var other = Vector256.Create(others[(row & mask)..]);
                ulong bits = TTest.Holds(Vector256.Create(values[row..]), other).ExtractMostSignificantBits();
                if (lanes == 4)
                {
                    other = Vector256.Create(others[((row + 4) & mask)..]);
                    bits |= TTest.Holds(Vector256.Create(values[(row + 4)..]), other).ExtractMostSignificantBits() << 4;
                }

                // Spreads eight bits to eight bytes of zero or one.
                var spread = ((((bits * 0x0101010101010101) & 0x8040201008040201) + 0x7F7F7F7F7F7F7F7F) >> 7) & 0x0101010101010101;
                MemoryMarshal.Write(MemoryMarshal.AsBytes(results[row..]), negate ? spread ^ 0x0101010101010101 : spread);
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

            return new Column<bool>(equal.Values);
        }
    }

    private readonly struct Equal : ITest
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool Holds<T>(in T a, in T b)
            where T : struct => PhysicalOrder.Equal(a, b);

        public static Vector256<T> Holds<T>(Vector256<T> a, Vector256<T> b) => Vector256.Equals(a, b);
    }

    private readonly struct Less : ITest
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool Holds<T>(in T a, in T b)
            where T : struct =>
            typeof(T) == typeof(int) ? (int)(object)a < (int)(object)b
            : typeof(T) == typeof(long) ? (long)(object)a < (long)(object)b
            : PhysicalOrder.Compare(a, b) < 0;

        public static Vector256<T> Holds<T>(Vector256<T> a, Vector256<T> b) => Vector256.LessThan(a, b);
    }

    private readonly struct Greater : ITest
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static bool Holds<T>(in T a, in T b)
            where T : struct => Less.Holds(b, a);

        public static Vector256<T> Holds<T>(Vector256<T> a, Vector256<T> b) => Vector256.GreaterThan(a, b);
    }
}
