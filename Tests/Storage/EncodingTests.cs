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
        Gen.Long[-3, 50].Array[0, 300].Select(Sums),
        Gen.Select(Gen.Long, Gen.Int[1, 40]).Array[0, 9].Select(
            runs => runs.SelectMany(run => Enumerable.Repeat(run.Item1, run.Item2)).ToArray()),
        Gen.Long[-3, 4].Array[0, 300].Select(changes => Sums(Sums(changes))),
        Gen.Frequency((40, Gen.Long[0, 9]), (1, Gen.Long)).Array[0, 400],
        Gen.OneOf(long.MinValue, long.MaxValue, int.MinValue, int.MaxValue, 0L, -1L).Array[0, 40]);

    private static readonly Gen<double> OddFloats =
        Gen.OneOf(Gen.Double, Gen.OneOf(double.NaN, -0.0, 0.0, double.PositiveInfinity, double.Epsilon, 1e300, 9.3e18, double.MinValue));

    private static readonly Gen<Bytes[]> Texts = Gen.Frequency(
            (30, Gen.OneOf("", "a", "http://", "example", ".org/", "\0\0", "é").Array[0, 6]
                .Select(words => Bytes.From(string.Concat(words)))),
            (5, Gen.Byte.Array[0, 20].Select(bytes => new Bytes(bytes))),
            (1, Gen.Int[1, 70_000].Select(length => new Bytes([.. Enumerable.Repeat(byte.MaxValue, length)]))))
        .Array[0, 40];

    private static readonly Gen<double[]> Floats = Gen.OneOf(
        Gen.Int[-99999, 99999].Select(cents => cents / 100.0).Array[0, 200],
        Gen.Frequency((15, Gen.Int[-999, 999].Select(tenths => tenths / 10.0)), (1, OddFloats)).Array[0, 200],
        Gen.Double.Unit.Array[0, 200],
        OddFloats.Array[0, 50]);

    private static readonly Gen<Numeric> SmallNumerics = Gen.Select(Gen.Long, Gen.Int[0, 4], (units, scale) => new Numeric(units, scale));

    private static readonly Gen<Column> Columns = Gen.OneOf(
        WithNulls(Integers),
        WithNulls(Integers.Select(values => Array.ConvertAll(values, value => (int)value))),
        WithNulls(Integers.Select(values => Array.ConvertAll(values, value => (short)value))),
        WithNulls(Integers.Select(values => Array.ConvertAll(values, value => value % 2 == 0))),
        WithNulls(Floats),
        WithNulls(Floats.Select(values => Array.ConvertAll(values, value => (float)value))),
        WithNulls(SmallNumerics.Array[0, 100]),
        WithNulls(Integers.Select(values => Array.ConvertAll(values, value => new Numeric(value, 2)))),
        WithNulls(Gen.OneOf(SmallNumerics, Gen.OneOf(new Numeric(NumericKind.NaN), new Numeric(BigInteger.Pow(7, 60), 3))).Array[0, 20]),
        WithNulls(Gen.Select(Gen.Int, Gen.Int, Gen.Long, (months, days, time) => new Interval(months, days, time)).Array[0, 50]),
        WithNulls(Texts.Select(values => values.Take(8).ToArray())),
        WithNulls(Gen.Byte[0, 2].Array[0, 14].Select(bytes => new Bytes(bytes)).Array[0, 100]));

    public EncodingTests() => VectorWidthTests.RequireAskedWidth();

    [Fact]
    public void Every_type_comes_back_bit_for_bit_from_any_number_of_chunks() =>
        Gen.Select(Columns, Gen.Enum<Compression>(), Gen.Int[1, 400]).Sample(
            (column, compression, rangeRows) =>
            {
                var encoding = ChunkEncoding.For(column.Physical);
                var chunks = Enumerable.Range(0, column.Length).Chunk(rangeRows)
                    .Select(rows => Encode(column, new RowSpan(rows[0], rows.Length), compression)).ToArray();
                Assert.Equal(Exactly(column), Exactly(encoding.Read(chunks)));
                int[] some = [.. Enumerable.Range(0, column.Length).Where(row => (row + rangeRows) % (1 + (rangeRows % 23)) == 0)];
                Assert.Equal(Exactly(column.Take(some)), Exactly(encoding.Take(chunks, some).Flatten()));
            },
            iter: 3000,
            threads: 1);

    [Fact]
    public void Every_width_unpacks_to_what_was_packed()
    {
        var random = new Random(1);
        foreach (var (width, count, wholeBytes) in from width in Enumerable.Range(1, 64)
                                                   from count in Enumerable.Range(0, 19).Append(203)
                                                   from wholeBytes in Enumerable.Range(0, 2)
                                                   select (width, count, wholeBytes == 1))
        {
            ulong[] values = [.. Enumerable.Range(0, count).Select(_ => ((ulong)random.NextInt64() * 3) >> (64 - width))];
            var (writer, wide, narrow) = (new ByteWriter(), new long[count], new int[count]);
            BitPacking.Write(writer, values, width, wholeBytes);
            ByteReader first = new(writer.Since(0)), second = first;
            BitPacking.Read(ref first, wide.AsSpan(), 1, 0);
            BitPacking.Read(ref second, narrow.AsSpan(), 1, 0);
            Assert.Equal(values.Select(value => ((long)value, (int)value)), wide.Zip(narrow));
        }
    }

    [Fact]
    public void A_filter_on_encoded_integers_agrees_with_one_on_their_values() =>
        Gen.Select(WithNulls(Integers).Where(column => column.Length > 0), Gen.Enum<Compression>(), Gen.Int[0, 999].Array[2],
            Gen.Long[-1, 1])
            .Sample(
                (column, compression, picks, shift) =>
                {
                    var values = column.As<long>().Values;
                    var (low, high) = (values[picks[0] % values.Length] + shift, values[picks[1] % values.Length] - shift);
                    var (encoded, plain) = (new bool[values.Length], new bool[values.Length]);
                    ChunkEncoding.ExcludeIntegers([Encode(column, new RowSpan(0, values.Length), compression)], low, high, encoded);
                    new ColumnBound(0, low, true, high, true).Exclude(column, column, plain);
                    Assert.Equal(values.Select((value, row) => column.IsNull(row) || value < low || value > high), encoded);
                    Assert.Equal(encoded, plain);
                },
                iter: 2000,
                threads: 1);

    [Fact]
    public void Any_text_comes_back_from_symbols_that_were_made_for_other_text() => Gen.Select(Texts, WithNulls(Texts)).Sample(
        (sample, column) =>
        {
            var symbols = SymbolTable.Train(new Column<Bytes>(Array.FindAll(sample, value => value.Length < 100)));
            Assert.Equal(Exactly(column), Exactly(SymbolTable.Decode(symbols.Entries, symbols.Encode(column.As<Bytes>()))));
        },
        iter: 150,
        threads: 1);

    [Fact]
    public void Symbols_shorten_addresses_to_under_a_third()
    {
        var random = new Random(1);
        var addresses = new Column<Bytes>([.. Enumerable.Range(0, 2000).Select(_ =>
            Bytes.From($"https://example.org/{random.GetItems(["orders", "customers", "search"], 1)[0]}/view?id={random.Next(99_999)}"))]);
        var shortened = SymbolTable.Train(addresses.Slice(0, 300).As<Bytes>()).Encode(addresses);
        Assert.InRange(shortened.Values.Sum(value => value.Length), 1, addresses.Values.Sum(value => value.Length) / 3);
    }

    [Fact]
    public void Decimals_stay_small_beside_a_few_floats_that_are_none()
    {
        var random = new Random(1);
        double[] values = [.. Enumerable.Range(0, 1200).Select(i => i % 100 == 7 ? Math.PI * i : random.Next(1000) / 100.0)];
        Assert.InRange(Encode(new Column<double>(values), new RowSpan(0, values.Length), Compression.None).Length, 1, 1700);
    }

    [Theory]
    [InlineData("constant", 12)]
    [InlineData("consecutive", 16)]
    [InlineData("runs", 40)]
    [InlineData("squares", 20)]
    [InlineData("outliers", 600 + 150)]
    [InlineData("minutes", 1200 + 20)]
    public void Regular_integers_take_little_space(string pattern, int mostBytes)
    {
        var random = new Random(1);
        long[] values = [.. Enumerable.Range(0, 1200).Select(i => pattern switch
        {
            "constant" => 42,
            "consecutive" => (1L << 53) + i,
            "runs" => i / 100 * 7,
            "squares" => i * i,
            "outliers" => i % 150 == 9 ? random.NextInt64() : random.Next(16),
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

    private static long[] Sums(long[] steps) => [.. steps.Select((_, i) => steps.Take(i).Sum())];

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
