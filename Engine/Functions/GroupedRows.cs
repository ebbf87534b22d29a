using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Granary.Engine.Functions;

/// <summary>
/// The groups of one batch's rows. Where they come in long runs, or are few, the batch falls into a few parts, of one group each,
/// and an aggregate can add a whole part at once. What one aggregate has found out about the parts serves the others too.
/// </summary>
public sealed class GroupedRows
{
    private const int LeastPartRows = 16;
    /// <summary>Up to this many groups, a pass with vectors for each is quicker than one pass without.</summary>
    private const int MostMaskedGroups = 6;

    private readonly List<(Column Values, long[] Totals)> _totals = [];
    private int[] _ids = [];
    private int _idCount;
    private int _groupCount;
    private Parts? _parts;

    public int Count { get; private set; }

    /// <summary>Empty when all rows belong to group zero.</summary>
    public Span<int> Ids => _ids.AsSpan(0, _idCount);

    /// <summary>Begins another batch, whose <see cref="Ids"/> the caller then fills.</summary>
    public void Start(int count, bool hasKeys)
    {
        (Count, _idCount, _parts) = (count, hasKeys ? count : 0, null);
        _ids = _ids.Length < _idCount ? new int[_idCount] : _ids;
        _totals.Clear();
    }

    /// <summary>Null unless the parts are few.</summary>
    public Parts? Split() => (_parts ??= FindParts()) is { Groups.Length: > 0 } parts ? parts : null;

    /// <summary>The sum of each part, which must not overflow. No value may be NULL.</summary>
    public long[] Totals<T>(Column<T> values)
        where T : struct, IBinaryInteger<T>
    {
        foreach (var known in _totals)
        {
            if (known.Values == values)
            {
                return known.Totals;
            }
        }

        var totals = new long[_parts!.Groups.Length];
        if (_parts.AreRuns || (Vector512.IsHardwareAccelerated && _groupCount <= MostMaskedGroups))
        {
            for (int part = 0, start = 0; part < totals.Length; start += (int)_parts.Sizes[part++])
            {
                totals[part] = _parts.AreRuns ? Sum(values.Span.Slice(start, (int)_parts.Sizes[part]), [], 0) : Sum(values.Span, Ids, part);
            }
        }
        else
        {
            Scatter(values.Span, Ids, totals);
        }

        _totals.Add((values, totals));
        return totals;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Scatter<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> ids, long[] totals)
        where T : struct, IBinaryInteger<T>
    {
        values = values[..ids.Length];
        for (var row = 0; row < ids.Length; row++)
        {
            totals[ids[row]] += long.CreateTruncating(values[row]);
        }
    }

    /// <summary>Adds the values of one group, or without ids all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long Sum<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> ids, int group)
        where T : struct, IBinaryInteger<T>
    {
        var (sums, wanted, row) = (Vector512<long>.Zero, Vector512.Create((long)group), 0);
        ref var first = ref MemoryMarshal.GetReference(values);
        ref var firstId = ref MemoryMarshal.GetReference(ids);
        for (; row + Vector512<long>.Count <= values.Length; row += Vector512<long>.Count)
        {
            var lanes = typeof(T) == typeof(long)
                ? Vector512.LoadUnsafe(ref first, (nuint)row).AsInt64()
                : Vector512.WidenLower(Vector256.LoadUnsafe(ref first, (nuint)row).AsInt32().ToVector512Unsafe());
            sums = ids.IsEmpty ? sums + lanes : Vector512.ConditionalSelect(
                Vector512.Equals(Vector512.WidenLower(Vector256.LoadUnsafe(ref firstId, (nuint)row).ToVector512Unsafe()), wanted),
                sums + lanes, sums);
        }

        var sum = Vector512.Sum(sums);
        for (; row < values.Length; row++)
        {
            sum += ids.IsEmpty || ids[row] == group ? long.CreateTruncating(values[row]) : 0;
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Parts FindParts()
    {
        var ids = Ids;
        if (ids.IsEmpty)
        {
            return new Parts([0], [Count], AreRuns: true);
        }

        // The search for runs ends as soon as those so far are short.
        var (groups, lengths, row) = (new List<int>(), new List<long>(), 0);
        while (row < ids.Length && (groups.Count - 4) * LeastPartRows <= row)
        {
            var length = ids[row..].IndexOfAnyExcept(ids[row]) is >= 0 and var change ? change : ids.Length - row;
            groups.Add(ids[row]);
            lengths.Add(length);
            row += length;
        }

        if (row == ids.Length)
        {
            return new Parts([.. groups], [.. lengths], AreRuns: true);
        }

        _groupCount = Lanes.Limits<int>(ids).Max + 1;
        var sizes = new long[_groupCount <= 2 * ids.Length / LeastPartRows ? _groupCount : 0];
        for (var group = 0; sizes.Length <= 2 * MostMaskedGroups && group < sizes.Length; group++)
        {
            sizes[group] = ids.Count(group);
        }

        foreach (var id in sizes.Length > 2 * MostMaskedGroups ? ids : [])
        {
            sizes[id]++;
        }

        return new Parts(Execution.Evaluation.Selections.Range(0, sizes.Length), sizes, AreRuns: false);
    }

    /// <summary>Each part's group and number of rows: either the runs in their order, or every group once, even if it has no row.</summary>
    public sealed record Parts(int[] Groups, long[] Sizes, bool AreRuns);
}
