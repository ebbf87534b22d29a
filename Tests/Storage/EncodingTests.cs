using System.Numerics;
using CsCheck;
using Granary.Storage.Encodings;
using Granary.Storage.Pages;
using Granary.Storage.Sorting;

namespace Granary.Tests.Storage;

public class EncodingTests
{
    private static readonly Gen<long[]> Integers = Gen.OneOf(
        Gen.Select(Gen.Long, Gen.Int[0, 64], Gen.Long[1, 1000]).SelectMany((start, width, divisor) =>
            Gen.ULong.Select(bits => start + ((width == 0 ? 0 : (long)(bits >> (64 - width))) * divisor)).Array[0, 300]),
        Gen.Long[-3, 50].Array[0, 300].Select(steps => steps.Select((_, i) => steps[..i].Sum()).ToArray()),
        Gen.Select(Gen.Long, Gen.Int[1, 40]).Array[0, 9].Select(
            runs => runs.SelectMany(run => Enumerable.Repeat(run.Item1, run.Item2)).ToArray()),
        Gen.OneOf(long.MinValue, long.MaxValue, int.MinValue, int.MaxValue, 0L, -1L).Array[0, 40]);

    private static readonly Gen<double[]> Floats = Gen.OneOf(
        Gen.Int[-99999, 99999].Select(cents => cents / 100.0).Array[0, 200],
        Gen.OneOf(Gen.Double, Gen.OneOf(double.NaN, -0.0, 0.0, double.PositiveInfinity, double.Epsilon, 1e300, 9.3e18)).Array[0, 50]);

    private static readonly Gen<Numeric> SmallNumerics = Gen.Select(Gen.Long, Gen.Int[0, 4], (units, scale) => new Numeric(units, scale));

    private static readonly Gen<Column> Columns = Gen.OneOf(
        WithNulls(Integers),
        WithNulls(Integers.Select(values => Array.ConvertAll(values, value => (int)value))),
        WithNulls(Integers.Select(values => Array.ConvertAll(values, value => (short)value))),
        WithNulls(Integers.Select(values => Array.ConvertAll(values, value => value % 2 == 0))),
        WithNulls(Floats),
        WithNulls(Floats.Select(values => Array.ConvertAll(values, value => (float)value))),
        WithNulls(SmallNumerics.Array[0, 100]),
        WithNulls(Gen.OneOf(SmallNumerics, Gen.OneOf(new Numeric(NumericKind.NaN), new Numeric(BigInteger.Pow(7, 60), 3))).Array[0, 20]),
        WithNulls(Gen.Select(Gen.Int, Gen.Int, Gen.Long, (months, days, time) => new Interval(months, days, time)).Array[0, 50]),
        WithNulls(Gen.Byte[0, 2].Array[0, 14].Select(bytes => new Bytes(bytes)).Array[0, 100]));

    [Fact]
    public void Every_type_comes_back_bit_for_bit_from_any_number_of_chunks() =>
        Gen.Select(Columns, Gen.Enum<Compression>(), Gen.Int[1, 400]).Sample(
            (column, compression, rangeRows) =>
            {
                var encoding = ChunkEncoding.For(column.Physical);
                var chunks = Enumerable.Range(0, column.Length).Chunk(rangeRows)
                    .Select(rows => Encode(column, new RowSpan(rows[0], rows.Length), compression));
                Assert.Equal(Exactly(column), Exactly(encoding.Read([.. chunks])));
            },
            iter: 5000,
            threads: 1);

    [Theory]
    [InlineData("constant", 12)]
    [InlineData("consecutive", 16)]
    [InlineData("runs", 40)]
    [InlineData("minutes", 1200 + 20)]
    public void Regular_integers_take_little_space(string pattern, int mostBytes)
    {
        var random = new Random(1);
        long[] values = [.. Enumerable.Range(0, 1200).Select(i => pattern switch
        {
            "constant" => 42,
            "consecutive" => (1L << 53) + i,
            "runs" => i / 100 * 7,
            _ => random.Next(256) * 60_000_000L,
        })];
        Assert.InRange(Encode(new Column<long>(values), new RowSpan(0, values.Length), Compression.None).Length, 1, mostBytes);
    }

    [Theory]
    [InlineData(Compression.None, 1)]
    [InlineData(Compression.RunLength, 1)]
    [InlineData(Compression.Lz4, 1)]
    [InlineData(Compression.Lz4, 20)]
    [InlineData(Compression.Zstd, 19)]
    [InlineData(Compression.Zlib, 9)]
    public void A_page_comes_back_and_any_flipped_bit_is_noticed(Compression compression, int level)
    {
        byte[] plain = [.. Enumerable.Range(0, 600).Select(i => (byte)(i % 7))];
        var page = new ByteWriter();
        PageFormat.Write(page, plain, compression, level);
        Assert.Equal(plain, PageFormat.Read(page.Since(0), 0, "page"));
        Assert.Equal(compression is Compression.None or Compression.RunLength, page.Length > plain.Length);
        for (var i = 0; i < page.Length; i++)
        {
            var damaged = page.Written.ToArray();
            damaged[i] ^= 4;
            Assert.Equal(SqlState.DataCorrupted, Assert.Throws<SqlException>(() => PageFormat.Read(new Bytes(damaged), 0, "page")).State);
        }
    }

    [Fact]
    public void Rows_sort_stably_in_the_order_of_their_keys() => Gen.Select(Columns, Columns).Sample(
        (first, second) =>
        {
            var count = Math.Min(first.Length, second.Length);
            Column[] columns =
                [new DictionaryColumn([.. Enumerable.Range(0, count).Select(row => row % 5)], first, count), second.Slice(0, count)];
            var keys = KeyEncoder.Encode(columns, [], count).Values;
            Assert.Equal(Enumerable.Range(0, count).OrderBy(row => keys[row]), RowSorter.Order(columns, count));
        },
        iter: 2000,
        threads: 1);

    private static Gen<Column> WithNulls<T>(Gen<T[]> values)
        where T : struct => Gen.Select(values, Gen.Int[0, 4], Column (all, period) =>
            new Column<T>(all, period == 0 ? null : [.. all.Select((_, row) => row % period == 0)], all.Length));

    private static Bytes Encode(Column column, RowSpan rows, Compression compression)
    {
        var writer = new ByteWriter();
        ChunkEncoding.For(column.Physical).Write(writer, column, rows, compression);
        return writer.Since(0);
    }

    private static IEnumerable<object?> Exactly(Column column) =>
        Enumerable.Range(0, column.Length).Select(row => column.GetValue(row) switch
    {
        double value => BitConverter.DoubleToInt64Bits(value),
        float value => BitConverter.SingleToInt32Bits(value),
        Numeric value => (value.Kind, value.BigUnits, value.Scale),
        Interval value => (value.Months, value.Days, value.Microseconds),
        var value => value,
    });
}
