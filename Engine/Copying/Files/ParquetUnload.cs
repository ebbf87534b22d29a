using System.Globalization;
using Granary.Engine.Queries;
using Parquet;
using Parquet.Schema;

namespace Granary.Engine.Copying.Files;

/// <summary>Writes Parquet. A type that Parquet lacks, or cannot hold exactly, is written as its text.</summary>
internal sealed class ParquetUnload(ResultColumn[] columns, FormatSettings format)
{
    /// <summary>A row group is held in memory, here and by readers.</summary>
    private const int RowGroupRows = 128 << 10;
    private const int RowGroupSize = 32 << 20;

    /// <summary>The digits that .NET's decimal always holds.</summary>
    private const int MaxDecimalDigits = 28;

    private static readonly DateTime Epoch = new(2000, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private readonly FormatSettings _format = format with { DateStyle = DateStyle.Iso, ExtraFloatDigits = 1 };
    private readonly ByteWriter _text = new();

    public async ValueTask WriteAsync(IAsyncEnumerable<Batch> rows, ICopyTarget target, CancellationToken cancellation)
    {
        await Spool.UseAsync(async file =>
        {
            await WriteFileAsync(rows, file, cancellation);
            file.Position = 0;
            var buffer = new byte[64 << 10];
            while (await file.ReadAsync(buffer, cancellation) is > 0 and var count)
            {
                await target.WriteAsync(buffer.AsMemory(0, count), cancellation);
            }
        });
        await target.CompleteAsync(cancellation);
    }

    private static Writer Of<T>(DataField field, Func<Column, int, T> read)
        where T : struct => new(field, (flat, count) =>
        {
            var values = new T?[count];
            for (var row = 0; row < count; row++)
            {
                values[row] = flat.IsNull(row) ? null : read(flat, row);
            }

            return group => group.WriteAsync<T>(field, new ReadOnlyMemory<T?>(values));
        });

    private static Writer Plain<T>(string name)
        where T : struct => Of(new DataField(name, typeof(T), isNullable: true), (flat, row) => (T)flat.GetValue(row)!);

    private static SqlException Unfit(string name) =>
        new(SqlState.DataException, $"column \"{name}\" has a value that Parquet cannot hold, such as infinity or NaN")
        {
            Hint = "Cast the column to text.",
        };

    private static DateTime After(string name, Int128 ticks) =>
        ticks >= -Epoch.Ticks && ticks <= DateTime.MaxValue.Ticks - Epoch.Ticks ? Epoch.AddTicks((long)ticks) : throw Unfit(name);

    private async Task WriteFileAsync(IAsyncEnumerable<Batch> rows, Stream file, CancellationToken cancellation)
    {
        var writers = Array.ConvertAll(columns, WriterOf);
        var schema = writers is [] ? throw SqlException.NotSupported("Parquet without columns")
            : new ParquetSchema(writers.Select(writer => (Parquet.Schema.Field)writer.Field));
        await using var parquet = await ParquetWriter.CreateAsync(schema, file, cancellationToken: cancellation);
        var (held, count, size) = (new List<Batch>(), 0, 0L);
        await foreach (var batch in rows)
        {
            cancellation.ThrowIfCancellationRequested();
            held.Add(batch);
            (count, size) = (count + batch.Count, size + batch.EstimateSize());
            await (count >= RowGroupRows || size >= RowGroupSize ? FlushAsync() : Task.CompletedTask);
        }

        await (count > 0 ? FlushAsync() : Task.CompletedTask);

        async Task FlushAsync()
        {
            // Every column is converted first, since the library cannot close a row group that is half written.
            var all = Batch.Concat(held);
            var writes = writers.Select((writer, i) => writer.Convert(all.Columns[i].Flatten(), all.Count)).ToArray();
            using var group = parquet.CreateRowGroup();
            foreach (var write in writes)
            {
                await write(group);
            }

            (held, count, size) = ([], 0, 0);
        }
    }

    private Writer WriterOf(ResultColumn column)
    {
        var (name, type) = (column.Name, column.Type.Base);
        return type.Name switch
        {
            "bool" => Plain<bool>(name),
            "int2" => Plain<short>(name),
            "int4" => Plain<int>(name),
            "int8" => Plain<long>(name),
            "float4" => Plain<float>(name),
            "float8" => Plain<double>(name),
            "date" => Of(
                new DateTimeDataField(name, DateTimeFormat.Date, isNullable: true),
                (flat, row) => After(name, (Int128)((Column<int>)flat).Values[row] * TimeSpan.TicksPerDay)),
            "timestamp" or "timestamptz" => Of(
                new DateTimeDataField(
                    name, DateTimeFormat.Timestamp, type.Name == "timestamptz", DateTimeTimeUnit.Micros, isNullable: true),
                (flat, row) => After(name, (Int128)((Column<long>)flat).Values[row] * TimeSpan.TicksPerMicrosecond)),
            "numeric" when DigitsOf(column) is [<= MaxDecimalDigits and var digits, >= 0 and var scale] && scale <= digits => Of(
                new DecimalDataField(name, digits, scale, isNullable: true),
                (flat, row) =>
                    decimal.TryParse(Spell(type, flat, row), CultureInfo.InvariantCulture, out var value) ? value : throw Unfit(name)),
            "bytea" => Of(new DataField(name, typeof(byte[]), isNullable: true), (flat, row) =>
                new ReadOnlyMemory<byte>(((Column<Bytes>)flat).Values[row].Span.ToArray())),
            _ => Of(new DataField(name, typeof(string), isNullable: true), (flat, row) => Spell(type, flat, row).AsMemory()),
        };
    }

    /// <summary>The precision and scale that a numeric column declares, if any.</summary>
    private static int[] DigitsOf(ResultColumn column) =>
        [.. column.Type.Base.Format(column.Modifier).Split('(', ',', ')').Skip(1).SkipLast(1)
            .Select(digits => int.Parse(digits, CultureInfo.InvariantCulture))];

    private string Spell(SqlType type, Column flat, int row)
    {
        _text.Length = 0;
        type.WriteText(flat, row, _text, _format);
        return _text.Since(0).ToString();
    }

    private sealed record Writer(DataField Field, Func<Column, int, Func<ParquetRowGroupWriter, Task>> Convert);
}
