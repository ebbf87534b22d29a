using System.Runtime.CompilerServices;

namespace Granary.Engine.Execution.Hashing;

/// <summary>Numbers the distinct values of one comparable column from zero. NULL is a value like any other.</summary>
internal abstract class ValueTable
{
    /// <summary>This many rows are looked up together, and again one by one if any of them is new.</summary>
    public const int SliceRows = 256;

    private Column? _dictionary;
    private int[]? _dictionaryIds;
    private int _nullId = -1;

    public int Count { get; protected set; }

    public static ValueTable For(Physical physical) => physical switch
    {
        Physical.Int32 => new IntegerTable<int>(),
        Physical.Int64 => new IntegerTable<long>(),
        Physical.Numeric => new NumericTable(),
        _ => physical.Accept<Create, ValueTable>(default),
    };

    /// <summary>
    /// Gives each row's id. To insert is to number new values in the order in which they come; otherwise they get -1, and nothing may be
    /// inserted afterwards.
    /// </summary>
    public virtual void Map(Column values, Span<int> ids, bool insert)
    {
        if (values is DictionaryColumn coded && KnowsEntries(coded))
        {
            MapCodes(coded, ids, insert);
        }
        else if (values is ConstantColumn constant && ids.Length > 0)
        {
            MapFlat(constant.One, 0, ids[..1], insert);
            ids.Fill(ids[0]);
        }
        else
        {
            MapFlat(values.Flatten(), 0, ids, insert);
        }
    }

    /// <summary>Maps some rows of a flat column, none of them NULL.</summary>
    protected abstract void MapValues(Column flat, int start, Span<int> ids, bool insert);

    // A large dictionary of cheap values repays a list of ids only if another batch shares it.
    private bool KnowsEntries(DictionaryColumn coded)
    {
        var entries = coded.Dictionary;
        var pays = _dictionary == entries || entries.Length <= 2 * coded.Length || entries.Physical == Physical.Bytes;
        (_dictionary, _dictionaryIds) = (entries, _dictionary == entries ? _dictionaryIds : null);
        return pays;
    }

    // Each entry is looked up once for as long as batches share their dictionary.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MapCodes(DictionaryColumn coded, Span<int> ids, bool insert)
    {
        const int Unknown = -2;
        var known = _dictionaryIds ??= Evaluation.Selections.Repeat(Unknown, coded.Dictionary.Length);
        var codes = coded.Codes;
        for (var start = 0; start < codes.Length; start += SliceRows)
        {
            var end = Math.Min(start + SliceRows, codes.Length);
            Lanes.Gather<int>(known, codes[start..end], ids[start..]);
            for (var row = ids[start..end].Contains(Unknown) ? start : end; row < end; row++)
            {
                if ((ids[row] = known[codes[row]]) == Unknown)
                {
                    MapFlat(coded.Dictionary, codes[row], ids.Slice(row, 1), insert);
                    known[codes[row]] = ids[row];
                }
            }
        }
    }

    private void MapFlat(Column flat, int start, Span<int> ids, bool insert)
    {
        if (!flat.MayHaveNulls)
        {
            MapValues(flat, start, ids, insert);
            return;
        }

        for (var row = 0; row < ids.Length; row++)
        {
            var from = row;
            while (row < ids.Length && !flat.IsNull(start + row))
            {
                row++;
            }

            MapValues(flat, start + from, ids[from..row], insert);
            if (row < ids.Length)
            {
                ids[row] = _nullId < 0 && insert ? _nullId = Count++ : _nullId;
            }
        }
    }

    private readonly struct Create : IPhysicalVisitor<ValueTable>
    {
        public ValueTable Visit<T>()
            where T : struct => new HashedTable<T>();
    }
}

/// <summary>Open addressing. A slot holds the high half of a value's hash, and its id plus one.</summary>
internal class HashedTable<T> : ValueTable
    where T : struct
{
    /// <summary>A slot is fetched this many rows before its turn.</summary>
    private const int RowsAhead = 12;

    private ulong[] _slots = new ulong[16];
    private T[] _values = new T[8];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void MapValues(Column flat, int start, Span<int> ids, bool insert)
    {
        var values = ((Column<T>)flat).Values.AsSpan(start, ids.Length);
        for (var row = 0; row < values.Length; row++)
        {
            ids[row] = (int)TagOf(values[row]);
        }

        for (var row = 0; row < values.Length; row++)
        {
            if (row + RowsAhead < ids.Length)
            {
                Lanes.Prefetch(new ReadOnlySpan<ulong>(ref _slots[ids[row + RowsAhead] & (_slots.Length - 1)]));
            }

            ulong tag = (uint)ids[row];
            var id = Probe(values[row], tag);
            ids[row] = id < 0 && insert ? Add(values[row], tag, Count++) : id;
        }
    }

    /// <summary>The values of one shard agree in some bits of their hash, and would crowd into the same slots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static ulong TagOf(in T value) => (PhysicalOrder.Hash(value) * 0x9E3779B97F4A7C15) >> 32;

    protected int Add(in T value, ulong tag, int id)
    {
        if (id >= _values.Length)
        {
            Array.Resize(ref _values, (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)id + 1));
            var old = _slots;
            _slots = new ulong[2 * _values.Length];
            foreach (var slot in old)
            {
                if (slot != 0)
                {
                    Place(slot);
                }
            }
        }

        _values[id] = value;
        Place((tag << 32) | (uint)(id + 1));
        return id;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Probe(in T value, ulong tag)
    {
        var slots = _slots;
        var mask = slots.Length - 1;
        for (var at = (int)tag & mask; slots[at] != 0; at = (at + 1) & mask)
        {
            if (slots[at] >> 32 == tag && PhysicalOrder.Equal(_values[(int)slots[at] - 1], value))
            {
                return (int)slots[at] - 1;
            }
        }

        return -1;
    }

    private void Place(ulong slot)
    {
        var mask = _slots.Length - 1;
        var at = (int)(slot >> 32) & mask;
        while (_slots[at] != 0)
        {
            at = (at + 1) & mask;
        }

        _slots[at] = slot;
    }
}
