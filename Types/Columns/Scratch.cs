using System.Numerics;
using System.Runtime.CompilerServices;

namespace Granary.Types;

/// <summary>
/// Arrays that a pipeline fills anew for each block, so that they stay in the processor's cache and make no garbage. A column that is
/// made during a <see cref="Lend"/> lasts until the next <see cref="Reset"/>; whoever needs it for longer calls <see cref="Keep(Batch)"/>.
/// </summary>
public sealed class Scratch
{
    /// <summary>Of one type. A join may make any number of batches from one block.</summary>
    private const int MostArrays = 64;

    [ThreadStatic]
    private static Scratch? _lender;

    private readonly List<Array>?[] _arrays = new List<Array>?[(int)Physical.Bytes + 1];
    private readonly int[] _used = new int[(int)Physical.Bytes + 1];

    /// <summary>An array of at least this length that holds anything. It is a new one unless a scratch is lent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T[] New<T>(int length)
        where T : struct => _lender is { } lender ? lender.Next<T>(length) : GC.AllocateUninitializedArray<T>(length);

    /// <summary>Has this thread's new columns made from a scratch, or from none. A loan cannot outlast an await.</summary>
    public static Loan Lend(Scratch? scratch)
    {
        var loan = new Loan(_lender);
        _lender = scratch;
        return loan;
    }

    public void Reset() => Array.Clear(_used);

    /// <summary>The same rows in memory of their own.</summary>
    public Batch Keep(Batch rows) => new(Array.ConvertAll(rows.Columns, column => column.KeptFrom(this)), rows.Count);

    internal T[] Keep<T>(T[] values, int length)
        where T : struct
    {
        if (_arrays[(int)Physicals.Of<T>()]?.Contains(values) != true)
        {
            return values;
        }

        var copy = GC.AllocateUninitializedArray<T>(length);
        values.AsSpan(0, length).CopyTo(copy);
        return copy;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T[] Next<T>(int length)
        where T : struct
    {
        var (arrays, number) = (_arrays[(int)Physicals.Of<T>()] ??= [], _used[(int)Physicals.Of<T>()]++);
        if (number >= MostArrays)
        {
            return GC.AllocateUninitializedArray<T>(length);
        }

        if (number == arrays.Count)
        {
            arrays.Add(Array.Empty<T>());
        }

        if (arrays[number].Length < length)
        {
            arrays[number] = GC.AllocateUninitializedArray<T>((int)BitOperations.RoundUpToPowerOf2((uint)length));
        }

        return Unsafe.As<T[]>(arrays[number]);
    }

    public readonly ref struct Loan(Scratch? outer) : IDisposable
    {
        public void Dispose() => _lender = outer;
    }
}
