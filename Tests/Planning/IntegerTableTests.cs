using CsCheck;
using Granary.Engine.Execution.Hashing;

namespace Granary.Tests.Planning;

public sealed class IntegerTableTests
{
    private static readonly Gen<long[][]> Batches = Gen.OneOf(0L, -77L, 1L << 50, long.MaxValue / 8, long.MinValue).SelectMany(start =>
        Gen.Select(Gen.OneOf(1L, 2L, 7L, 60_000_000L, 3_600_000_000L, 1L << 54), Gen.Int[0, 200]).SelectMany((stride, steps) =>
            Gen.Frequency((300, Gen.Long[-steps, steps].Select(step => start + (step * stride))), (1, Gen.Long)).Array[1, 40]).Array[2, 6]);

    [Fact]
    public void Integers_at_any_distances_are_numbered_as_they_come_and_found_again() => Batches.Sample(
        batches =>
        {
            var (table, known) = (ValueTable.For(Physical.Int64), new Dictionary<long, int>());
            foreach (var values in batches[1..])
            {
                var ids = new int[values.Length];
                table.Map(new Column<long>(values), ids, insert: true);
                Assert.Equal(Array.ConvertAll(values, value => known.TryAdd(value, known.Count) ? known.Count - 1 : known[value]), ids);
            }

            long[] sought = [.. batches[0], .. batches[1].SelectMany(value => new[] { value, value + 1 })];
            var found = new int[sought.Length];
            table.Map(new Column<long>(sought), found, insert: false);
            Assert.Equal(sought.Select(value => known.GetValueOrDefault(value, -1)), found);
            var rows = Enumerable.Range(0, sought.Length).Where(row => batches[1].Contains(sought[row]));
            var keys = new Column<long>(batches[1]);
            if (IntegerSet.BitsFor(keys) < 1 << 20)
            {
                Assert.Equal(rows, IntegerSet.Of(keys).Select(new Column<long>(sought)));
                new RankTable(IntegerSet.Of(keys)).Map(new Column<long>(sought), found, insert: false);
                Assert.Equal(Array.ConvertAll(sought, batches[1].Distinct().Order().ToList().IndexOf), found);
            }
        },
        iter: 5000,
        threads: 1);
}
