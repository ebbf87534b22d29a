using CsCheck;

namespace Granary.Tests.Types;

/// <summary>Each loop over vectors against the plain loop that it stands for.</summary>
public sealed class LanesTests
{
    private static readonly Gen<int[]> Rows = Gen.OneOf(0, 1, 3, 40).SelectMany(gap => Gen.Select(Gen.Int[0, gap].Array[0, 300], Gen.Bool))
        .Select((steps, ascend) => ascend ? [.. steps.Select((_, i) => steps[..(i + 1)].Sum())] : steps);

    private static readonly Gen<(int[], int, int)> Limited = Gen.Select(Gen.Int[-50, 50].Array[1, 400], Gen.Int[-60, 60], Gen.Int[-60, 60]);

    [Fact]
    public void Gathering_takes_the_rows_asked_for() => Rows.Sample(
        rows =>
        {
            Check(row => (row * 3) + 1);
            Check(row => (long)row << 33);
            Check(row => row % 3 == 1);
            Assert.Equal(rows.SequenceEqual(rows.Order()), Lanes.Ascend(rows));

            void Check<T>(Func<int, T> valueAt)
                where T : struct
            {
                var (source, taken) = (Enumerable.Range(0, rows.DefaultIfEmpty().Max() + 1).Select(valueAt).ToArray(), new T[rows.Length]);
                Lanes.Gather<T>(source, rows, taken);
                Assert.Equal(rows.Select(valueAt), taken);
                Lanes.Gather<T>(source, Array.ConvertAll(rows, row => row + 1000), taken, first: 1000);
                Assert.Equal(rows.Select(valueAt), taken);
            }
        },
        iter: 1000,
        threads: 1);

    [Theory]
    [InlineData(-1)]
    [InlineData(20)]
    public void Gathering_refuses_a_row_outside_its_source(int row) => Assert.Throws<IndexOutOfRangeException>(() =>
        Lanes.Gather<int>(new int[20], [.. new int[40], row, .. new int[40]], new int[81]));

    [Fact]
    public void Flags_mark_the_values_outside_two_limits() => Limited.Sample(
        (values, low, high) =>
        {
            bool[][] flags = [new bool[values.Length], new bool[values.Length], new bool[values.Length]];
            RowFlags.Outside<int>(values, low, high, flags[0]);
            RowFlags.Outside<long>(Array.ConvertAll(values, value => (long)value << 40), (long)low << 40, (long)high << 40, flags[1]);
            RowFlags.Outside<double>(Array.ConvertAll(values, value => value > high ? double.NaN : value), low, high, flags[2]);
            var within = Enumerable.Range(0, values.Length).ToLookup(row => values[row] >= low && values[row] <= high);
            Assert.All(flags, outside => Assert.Equal(within[true], RowFlags.Where(outside, wanted: false)));
            Assert.Equal(within[false], RowFlags.Where(flags[0], wanted: true));
            Assert.Equal((values.Min(), values.Max()), Lanes.Limits<int>(values));
        },
        iter: 1000,
        threads: 1);

    [Fact]
    public void Rows_that_are_kept_outlast_their_scratch()
    {
        var (scratch, numbers) = (new Scratch(), new Column<long>([5, 6, 7]));
        Batch Take(int row)
        {
            scratch.Reset();
            using var loan = Scratch.Lend(scratch);
            var taken = (Column<long>)numbers.Take([row, row]);
            return new Batch([taken, new DecimalColumn(taken, 0), new DictionaryColumn([1, 0], taken, 2), Column.Repeat(taken, 2)], 2);
        }

        var lent = Take(0);
        var kept = scratch.Keep(lent);
        Take(2);
        Assert.All(lent.Columns, column => Assert.Equal("7", $"{column.GetValue(1)}"));
        Assert.All(kept.Columns, column => Assert.Equal("5", $"{column.GetValue(1)}"));
    }
}
