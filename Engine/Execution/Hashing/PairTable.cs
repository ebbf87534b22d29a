using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Granary.Engine.Functions.Aggregates;

namespace Granary.Engine.Execution.Hashing;

/// <summary>
/// Numbers distinct pairs of ids: in a grid while that is small. After that each first id has a place for one pair, since one key
/// often decides the others, and only further pairs are hashed.
/// </summary>
internal sealed class PairTable
{
    private const int MostCells = 1 << 18;

    // All that follow hold an id plus one, and so does a partner's Second.
    private int[] _grid = [];
    private int _shift;
    private (int Second, int Id)[] _partners = [];
    private HashedTable<long>? _hashed;
    private int[] _hashedIds = [];

    public int Count { get; private set; }

    /// <summary>Replaces each of <paramref name="first"/> by its pair's id. A pair with -1 in it is not found.</summary>
    public void Map(Span<int> first, int firstCount, Span<int> second, int secondCount, bool insert)
    {
        if (_hashed is null && (secondCount > 1 << _shift || (long)firstCount << _shift > _grid.Length))
        {
            Grow(firstCount, secondCount);
        }

        if (_hashed is not null)
        {
            GroupArrays.Reserve(ref _partners, firstCount);
            MapSparse(first, second, insert);
            return;
        }

        for (var row = 0; row < first.Length; row += ValueTable.SliceRows)
        {
            var count = Math.Min(ValueTable.SliceRows, first.Length - row);
            MapInGrid(first.Slice(row, count), second.Slice(row, count), insert);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MapInGrid(Span<int> ids, Span<int> cells, bool insert)
    {
        var (grid, shift) = (_grid, _shift);
        var firsts = MemoryMarshal.Cast<int, Vector512<int>>(ids);
        var seconds = MemoryMarshal.Cast<int, Vector512<int>>(cells);
        for (var i = 0; i < firsts.Length; i++)
        {
            seconds[i] |= firsts[i] << shift;
        }

        for (var row = firsts.Length * Lanes.Count; row < ids.Length; row++)
        {
            cells[row] |= ids[row] << shift;
        }

        if (insert)
        {
            Lanes.Gather<int>(grid, cells, ids);
        }

        for (var row = insert ? ids.IndexOf(0) : 0; row >= 0 && row < ids.Length; row++)
        {
            var cell = cells[row];
            ids[row] = cell < 0 ? 0 : grid[cell] == 0 && insert ? grid[cell] = ++Count : grid[cell];
        }

        Lanes.Scale(ids, 1, -1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MapSparse(Span<int> first, Span<int> second, bool insert)
    {
        var (partners, others, count) = (_partners, Scratch.New<long>(first.Length), 0);
        for (var row = 0; row < first.Length; row++)
        {
            if ((first[row] | second[row]) >= 0)
            {
                ref var partner = ref partners[first[row]].Second;
                partner = partner == 0 && insert ? second[row] + 1 : partner;
                others[count] = ((long)first[row] << 32) | (uint)second[row];
                count += partner == second[row] + 1 ? 0 : 1;
            }
        }

        using var places = new Temporary<int>(count);
        _hashed!.Map(new Column<long>(others, null, count), places.Span, insert);
        GroupArrays.Reserve(ref _hashedIds, _hashed.Count);
        for (int row = 0, other = 0; row < first.Length; row++)
        {
            const int AtPartner = int.MaxValue;
            var place = (first[row] | second[row]) < 0 ? -1
                : partners[first[row]].Second == second[row] + 1 ? AtPartner
                : places.Span[other++];
            if (place < 0)
            {
                first[row] = -1;
                continue;
            }

            ref var id = ref place == AtPartner ? ref partners[first[row]].Id : ref _hashedIds[place];
            first[row] = (id == 0 ? id = ++Count : id) - 1;
        }
    }

    private void Grow(int firstCount, int secondCount)
    {
        var (firsts, seconds) = (new int[Count], new int[Count]);
        for (var cell = 0; cell < _grid.Length; cell++)
        {
            if (_grid[cell] != 0)
            {
                (firsts[_grid[cell] - 1], seconds[_grid[cell] - 1]) = (cell >> _shift, cell & ((1 << _shift) - 1));
            }
        }

        _shift = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)secondCount));
        var cells = (long)BitOperations.RoundUpToPowerOf2((uint)firstCount) << _shift;
        (_grid, _hashed, Count) = (cells > MostCells ? [] : new int[cells], cells > MostCells ? new HashedTable<long>() : null, 0);
        Map(firsts, firstCount, seconds, secondCount, insert: true);
    }
}
