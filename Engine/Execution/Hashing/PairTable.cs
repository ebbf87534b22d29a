using System.Numerics;

namespace Granary.Engine.Execution.Hashing;

/// <summary>Numbers distinct pairs of ids: in a grid while that is small, and then by hashing.</summary>
internal sealed class PairTable
{
    private const int MostCells = 1 << 18;

    // Each cell holds an id plus one.
    private int[] _grid = [];
    private int _shift;
    private int _gridCount;
    private HashedTable<long>? _hashed;

    public int Count => _hashed?.Count ?? _gridCount;

    /// <summary>Replaces each of <paramref name="first"/> by its pair's id. A pair with -1 in it is not found.</summary>
    public void Map(int[] first, int firstCount, int[] second, int secondCount, bool insert)
    {
        if (_hashed is null && (secondCount > 1 << _shift || (long)firstCount << _shift > _grid.Length))
        {
            Grow(firstCount, secondCount);
        }

        if (_hashed is not null)
        {
            var pairs = GC.AllocateUninitializedArray<long>(first.Length);
            for (var row = 0; row < pairs.Length; row++)
            {
                pairs[row] = Pack(first[row], second[row]);
            }

            if (insert)
            {
                _hashed.Insert(new Column<long>(pairs), first);
            }
            else
            {
                _hashed.Find(new Column<long>(pairs), first);
            }

            return;
        }

        var (grid, shift) = (_grid, _shift);
        for (var row = 0; row < first.Length; row++)
        {
            var cell = (first[row] << shift) | second[row];
            first[row] = (cell < 0 ? 0 : grid[cell] == 0 && insert ? grid[cell] = ++_gridCount : grid[cell]) - 1;
        }
    }

    private static long Pack(int first, int second) => ((long)first << 32) | (uint)second;

    private void Grow(int firstCount, int secondCount)
    {
        var pairs = new long[_gridCount];
        for (var cell = 0; cell < _grid.Length; cell++)
        {
            if (_grid[cell] != 0)
            {
                pairs[_grid[cell] - 1] = Pack(cell >> _shift, cell & ((1 << _shift) - 1));
            }
        }

        _shift = BitOperations.Log2(BitOperations.RoundUpToPowerOf2((uint)secondCount));
        var cells = (long)BitOperations.RoundUpToPowerOf2((uint)firstCount) << _shift;
        _grid = cells > MostCells ? [] : new int[cells];
        if (cells > MostCells)
        {
            _hashed = new HashedTable<long>();
            _hashed.Insert(new Column<long>(pairs), new int[pairs.Length]);
            return;
        }

        for (var id = 0; id < pairs.Length; id++)
        {
            _grid[((int)(pairs[id] >> 32) << _shift) | (int)pairs[id]] = id + 1;
        }
    }
}
