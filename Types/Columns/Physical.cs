namespace Granary.Types;

/// <summary>
/// How a type's values lie in memory. Every SQL type has one of these few, so kernels and encodings are written once each.
/// </summary>
public enum Physical : byte
{
    Boolean,
    Int16,
    Int32,
    Int64,
    Float32,
    Float64,
    Numeric,
    Interval,
    Bytes,
}

/// <summary>Generic code that is chosen by a <see cref="Physical"/> known only at run time.</summary>
public interface IPhysicalVisitor<out TResult>
{
    TResult Visit<T>()
        where T : struct;
}

public static class Physicals
{
    public static TResult Accept<TVisitor, TResult>(this Physical physical, TVisitor visitor)
        where TVisitor : IPhysicalVisitor<TResult>, allows ref struct => physical switch
        {
            Physical.Boolean => visitor.Visit<bool>(),
            Physical.Int16 => visitor.Visit<short>(),
            Physical.Int32 => visitor.Visit<int>(),
            Physical.Int64 => visitor.Visit<long>(),
            Physical.Float32 => visitor.Visit<float>(),
            Physical.Float64 => visitor.Visit<double>(),
            Physical.Numeric => visitor.Visit<Numeric>(),
            Physical.Interval => visitor.Visit<Interval>(),
            Physical.Bytes => visitor.Visit<Bytes>(),
            _ => throw new ArgumentOutOfRangeException(nameof(physical)),
        };

    public static Physical Of<T>() =>
        typeof(T) == typeof(bool) ? Physical.Boolean
        : typeof(T) == typeof(short) ? Physical.Int16
        : typeof(T) == typeof(int) ? Physical.Int32
        : typeof(T) == typeof(long) ? Physical.Int64
        : typeof(T) == typeof(float) ? Physical.Float32
        : typeof(T) == typeof(double) ? Physical.Float64
        : typeof(T) == typeof(Numeric) ? Physical.Numeric
        : typeof(T) == typeof(Interval) ? Physical.Interval
        : typeof(T) == typeof(Bytes) ? Physical.Bytes
        : throw new NotSupportedException($"{typeof(T)} is not a physical type.");
}
