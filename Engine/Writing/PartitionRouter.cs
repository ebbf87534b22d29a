using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;

namespace Granary.Engine.Writing;

/// <summary>Finds which of a table's own partitions each row belongs in.</summary>
internal sealed class PartitionRouter
{
    private readonly PartitionStrategy _strategy;
    private readonly Evaluator[] _keys;
    private readonly SqlType[] _types;
    private readonly int _default;
    private readonly (Bytes From, Bytes To)[] _ranges;
    private readonly Dictionary<Bytes, int> _listed = [];

    public PartitionRouter(TableDef table, IEnumerable<TableDef> partitions)
    {
        var scheme = table.Partitioning!;
        (_strategy, _types) = (scheme.Strategy, Array.ConvertAll(scheme.Keys, key => key.Type));
        _keys = Evaluator.CompileAll(scheme.Keys, Selections.Range(0, table.Columns.Length));
        Partitions = [.. InOrder(scheme, partitions)];
        _default = Array.FindIndex(Partitions, partition => partition.Bound is DefaultBound);
        _ranges = [.. Partitions.Select(partition => partition.Bound).OfType<RangeBound>()
            .Select(range => (Encode(scheme, range.From), Encode(scheme, range.To)))];
        foreach (var (index, partition) in Partitions.Index())
        {
            Array.ForEach((partition.Bound as ListBound)?.Values ?? [], value => _listed[Encode(scheme, [new RangeEdge(value)])] = index);
        }
    }

    /// <summary>In the order of their bounds, with the default one last.</summary>
    public TableDef[] Partitions { get; }

    public static IEnumerable<TableDef> InOrder(PartitionScheme scheme, IEnumerable<TableDef> partitions) => partitions
        .OrderBy(partition => partition.Bound is DefaultBound)
        .ThenBy(partition => partition.Bound switch
        {
            RangeBound range => Encode(scheme, range.From),
            ListBound list => list.Values.Min(value => Encode(scheme, [new RangeEdge(value)])),
            _ => default,
        });

    /// <summary>One end of a range as bytes that compare with other ends, and with rows' keys, as the values do.</summary>
    public static Bytes Encode(PartitionScheme scheme, RangeEdge[] edge)
    {
        var writer = new ByteWriter(16);
        foreach (var (part, key) in edge.Zip(scheme.Keys))
        {
            if (part.Infinity != 0)
            {
                writer.Write(part.Infinity < 0 ? byte.MinValue : byte.MaxValue);
                break;
            }

            KeyEncoder.Write(writer, Comparisons.Comparable(key.Type, part.Value).Flatten(), 0);
        }

        return writer.Since(0);
    }

    /// <summary>For each row, its position in <see cref="Partitions"/>, or -1.</summary>
    public async ValueTask<int[]> RouteAsync(Batch rows, RunContext context)
    {
        var values = await Evaluator.EvaluateAllAsync(_keys, new Frame(rows), context);
        if (_strategy == PartitionStrategy.Hash)
        {
            return Array.ConvertAll(PartitionHash.Of(values, _types, rows.Count), hash =>
                Array.FindIndex(Partitions, partition => ((HashBound)partition.Bound!).Holds(hash)));
        }

        // Rows often come in the order of their keys, so that the least and the greatest decide for all.
        if (_strategy == PartitionStrategy.Range && _types[0].HasPhysicalOrder
            && values is [Column<long> { Nulls: null, Length: > 0 } times])
        {
            var (least, greatest) = Lanes.Limits(times.Span);
            if (Route([new Column<long>([least, greatest])], 2) is [var first, var last] && first == last && first != _default)
            {
                return Selections.Repeat(first, rows.Count);
            }
        }

        return Route([.. values.Zip(_types, (column, type) => type.ToComparable(column))], rows.Count);
    }

    private int[] Route(Column[] comparable, int count)
    {
        var (keys, nulls) = (KeyEncoder.Encode(comparable, [], count).Values, Selections.AnyNull(comparable, count));
        var found = new int[count];
        for (var row = 0; row < count; row++)
        {
            found[row] = _strategy == PartitionStrategy.List ? _listed.GetValueOrDefault(keys[row], _default)
                : nulls?[row] == true ? _default
                : FindRange(keys[row]);
        }

        return found;
    }

    private int FindRange(Bytes key)
    {
        var (low, high) = (0, _ranges.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = key.CompareTo(_ranges[middle].To) < 0 ? (low, middle) : (middle + 1, high);
        }

        return low < _ranges.Length && key.CompareTo(_ranges[low].From) >= 0 ? low : _default;
    }
}
