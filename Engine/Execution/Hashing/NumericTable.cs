using Granary.Engine.Functions.Aggregates;

namespace Granary.Engine.Execution.Hashing;

/// <summary>Finds decimals of one scale as integers, and so hashes each only once, for as long as there are few.</summary>
internal sealed class NumericTable : HashedTable<Numeric>
{
    private const int MostKnown = 1 << 17;

    private readonly IntegerTable<long> _units = new();
    private int[] _idsOfUnits = [];
    private int? _scale;

    public override void Map(Column values, Span<int> ids, bool insert)
    {
        var before = _units.Count;
        if (!insert || before > MostKnown || values is not DecimalColumn decimals || (_scale ??= decimals.Scale) != decimals.Scale)
        {
            base.Map(values, ids, insert);
            return;
        }

        _units.Map(decimals.Units, ids, insert: true);
        var fresh = KeyTable.FirstRows(ids, before, _units.Count);
        GroupArrays.Reserve(ref _idsOfUnits, _units.Count);
        base.Map(decimals.Take(fresh), _idsOfUnits.AsSpan(before, fresh.Length), insert: true);
        Lanes.Gather<int>(_idsOfUnits, ids, ids);
    }
}
