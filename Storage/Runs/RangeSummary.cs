using System.Runtime.CompilerServices;
using Granary.Storage.Encodings;

namespace Granary.Storage.Runs;

/// <summary>For each range of a column, its least and greatest values, which are NULL if all are, and its number of NULLs.</summary>
internal sealed record RangeSummary(Column Min, Column Max, Column NullCounts)
{
    /// <summary>Longer text is cut, in such a way that the result still bounds it.</summary>
    private const int MaxBoundBytes = 64;

    /// <summary>A dictionary must be sorted, with any NULL last.</summary>
    public static RangeSummary Of(Column values, int rangeRows)
    {
        if (values is not DictionaryColumn coded)
        {
            return values.Physical.Accept<Summarize, RangeSummary>(new Summarize(values, rangeRows));
        }

        var codes = coded.Codes.ToArray();
        var nulls = coded.MayHaveNulls ? Array.ConvertAll(codes, coded.Dictionary.IsNull) : null;
        var ofCodes = Of(new Column<int>(codes, nulls, codes.Length), rangeRows);
        var entries = coded.Dictionary.As<Bytes>().Values;
        return new RangeSummary(
            Decode(ofCodes.Min.As<int>(), isMax: false), Decode(ofCodes.Max.As<int>(), isMax: true), ofCodes.NullCounts);

        Column Decode(Column<int> bounds, bool isMax) =>
            new Column<Bytes>(
                [.. bounds.Values.Take(bounds.Length).Select(code => Cut(entries[code], isMax))], bounds.Nulls, bounds.Length);
    }

    public static RangeSummary Read(ref ByteReader reader) =>
        new(ChunkEncoding.ReadColumn(ref reader), ChunkEncoding.ReadColumn(ref reader), ChunkEncoding.ReadColumn(ref reader));

    public void Write(ByteWriter writer)
    {
        ChunkEncoding.WriteColumn(writer, Min);
        ChunkEncoding.WriteColumn(writer, Max);
        ChunkEncoding.WriteColumn(writer, NullCounts);
    }

    /// <summary>The least and the greatest value of all ranges, as two rows.</summary>
    public Column Overall() => Column.Concat([Of(Min, Min.Length).Min, Of(Max, Max.Length).Max]);

    public bool MayMatch(int range, ColumnBound bound) => Min.GetValue(range) is { } min && bound.Overlaps(min, Max.GetValue(range)!);

    private static Bytes Cut(Bytes value, bool isMax)
    {
        if (value.Length <= MaxBoundBytes)
        {
            return Bytes.Copy(value.Span);
        }

        var kept = value.Span[..MaxBoundBytes].ToArray();
        if (!isMax)
        {
            return new Bytes(kept);
        }

        var raised = kept.AsSpan().LastIndexOfAnyExcept(byte.MaxValue);
        if (raised < 0)
        {
            return value;
        }

        kept[raised]++;
        return new Bytes(kept, 0, raised + 1);
    }

    private readonly struct Summarize(Column values, int rangeRows) : IPhysicalVisitor<RangeSummary>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public RangeSummary Visit<T>()
            where T : struct
        {
            var column = values.As<T>();
            var (data, nulls) = (column.Values, column.Nulls);
            var (mins, maxes, nullCounts) = (new ColumnBuilder<T>(), new ColumnBuilder<T>(), new ColumnBuilder<int>());
            for (var start = 0; start < column.Length; start += rangeRows)
            {
                var end = Math.Min(start + rangeRows, column.Length);
                var mask = nulls is null ? [] : nulls.AsSpan(start..end);
                nullCounts.Append(mask.Count(true));
                var first = nulls is null ? 0 : mask.IndexOf(false);
                if (first < 0)
                {
                    mins.AppendNull();
                    maxes.AppendNull();
                    continue;
                }

                var (min, max) = (data[start + first], data[start + first]);
                for (var row = start; row < end; row++)
                {
                    if (nulls is null || !nulls[row])
                    {
                        min = PhysicalOrder.Compare(data[row], min) < 0 ? data[row] : min;
                        max = PhysicalOrder.Compare(data[row], max) > 0 ? data[row] : max;
                    }
                }

                mins.Append(typeof(T) == typeof(Bytes) ? (T)(object)Cut((Bytes)(object)min, isMax: false) : min);
                maxes.Append(typeof(T) == typeof(Bytes) ? (T)(object)Cut((Bytes)(object)max, isMax: true) : max);
            }

            return new RangeSummary(mins.Build(), maxes.Build(), nullCounts.Build());
        }
    }
}
