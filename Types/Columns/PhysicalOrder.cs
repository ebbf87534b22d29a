using System.IO.Hashing;
using System.Runtime.CompilerServices;

namespace Granary.Types;

/// <summary>
/// Order, equality and hashing of physical values. NaN equals itself and is the greatest float. The JIT keeps one branch of each
/// method for each <c>T</c>. Hashes choose a row's shard, so they are part of the stored format, and alike across integer widths.
/// </summary>
public static class PhysicalOrder
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Compare<T>(in T a, in T b)
        where T : struct =>
        typeof(T) == typeof(double) ? CompareFloats((double)(object)a, (double)(object)b)
        : typeof(T) == typeof(float) ? CompareFloats((float)(object)a, (float)(object)b)
        : Comparer<T>.Default.Compare(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Equal<T>(in T a, in T b)
        where T : struct =>
        typeof(T) == typeof(Numeric) || typeof(T) == typeof(Interval) ? Compare(a, b) == 0 : EqualityComparer<T>.Default.Equals(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Less<T>(in T a, in T b)
        where T : struct =>
        typeof(T) == typeof(int) ? (int)(object)a < (int)(object)b
        : typeof(T) == typeof(long) ? (long)(object)a < (long)(object)b
        : typeof(T) == typeof(double) ? !((double)(object)a >= (double)(object)b) && !double.IsNaN((double)(object)a)
        : Compare(a, b) < 0;

    /// <summary>Compares two boxed values of one physical type.</summary>
    public static int CompareValues(object a, object b) => a switch
    {
        int value => value.CompareTo((int)b),
        long value => value.CompareTo((long)b),
        Bytes value => value.CompareTo((Bytes)b),
        double value => CompareFloats(value, (double)b),
        float value => CompareFloats(value, (float)b),
        Numeric value => value.CompareTo((Numeric)b),
        Interval value => value.CompareTo((Interval)b),
        _ => ((IComparable)a).CompareTo(b),
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Hash<T>(in T value)
        where T : struct =>
        typeof(T) == typeof(long) ? Mix((ulong)(long)(object)value)
        : typeof(T) == typeof(int) ? Mix((ulong)(int)(object)value)
        : typeof(T) == typeof(short) ? Mix((ulong)(short)(object)value)
        : typeof(T) == typeof(bool) ? Mix((bool)(object)value ? 1UL : 0)
        : typeof(T) == typeof(double) ? HashFloat((double)(object)value)
        : typeof(T) == typeof(float) ? HashFloat((float)(object)value)
        : typeof(T) == typeof(Bytes) ? XxHash3.HashToUInt64(((Bytes)(object)value).Span)
        : typeof(T) == typeof(Interval) ? Mix((ulong)((Interval)(object)value).Span)
        : HashNumeric(((Numeric)(object)value).Trimmed());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93;
        bits = (bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93;
        return bits ^ (bits >> 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CompareFloats(double a, double b) =>
        a < b ? -1 : a > b ? 1 : a == b ? 0 : double.IsNaN(a).CompareTo(double.IsNaN(b));

    // Adding zero turns negative zero into zero.
    private static ulong HashFloat(double value) => Mix(double.IsNaN(value) ? 1 : BitConverter.DoubleToUInt64Bits(value + 0.0));

    private static ulong HashNumeric(Numeric value) =>
        Mix((value.IsSmall ? (ulong)value.Units : (ulong)(value.BigUnits & ulong.MaxValue) + (ulong)value.Kind)
            + ((ulong)value.Scale << 56));
}
