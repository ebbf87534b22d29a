using Granary.Engine.Sessions;
using Parquet;

namespace Granary.Engine.Copying.Files;

/// <summary>Reads Parquet a row group at a time. Values pass as text, so that any column takes what its type can read.</summary>
internal sealed class ParquetLoad(RecordLoader records, long limit, CancellationToken cancellation)
{
    /// <summary>The library holds a whole row group in memory.</summary>
    private const long MaxRowGroupSize = 512 << 20;

    /// <summary>What a value takes there, however well it was encoded.</summary>
    private const int ValueSize = 16;

    private long _rows;
    private long _size;

    public ValueTask RunAsync(Stream input) => Spool.UseAsync(async file =>
    {
        await input.CopyToAsync(file, cancellation);
        await using var guard = new ParquetGuard(file, cancellation);
        records.Unit = "row";
        var options = new ParquetOptions { UseBigDecimal = true };
        await using var reader = await DecodeAsync(() => ParquetReader.CreateAsync(guard.Checked(), options, true, cancellation));
        var fields = await DecodeAsync(() => Task.FromResult(reader.Schema.Fields));
        var columns = records.Resolve([.. fields.Select(field => field.Name)]);
        var wanted = fields.Zip(columns).Where(pair => pair.Second >= 0).ToArray();
        for (var group = 0; group < reader.RowGroupCount; group++)
        {
            using var rows = await DecodeAsync(() => Task.FromResult(reader.OpenRowGroupReader(group)));
            await LoadAsync(rows, wanted);
        }
    });

    /// <summary>The library reports a damaged file with exceptions of every kind.</summary>
    private static async Task<T> DecodeAsync<T>(Func<Task<T>> decode)
    {
        try
        {
            return await decode();
        }
        catch (Exception fault) when (fault is not (SqlException or OperationCanceledException))
        {
            throw new SqlException(SqlState.BadCopyFileFormat, "the file is not Parquet, or is damaged or cut short", fault)
            {
                Detail = fault.Message,
            };
        }
    }

    private async Task LoadAsync(ParquetRowGroupReader group, (Parquet.Schema.Field Field, int Column)[] wanted)
    {
        var size = group.RowGroup.Columns.Sum(chunk => chunk.MetaData is { } about
            ? Math.Max((double)about.TotalUncompressedSize, (double)about.NumValues * ValueSize)
            : 0);
        if (size > MaxRowGroupSize)
        {
            throw new SqlException(SqlState.ProgramLimitExceeded, $"a row group of the file is larger than {MaxRowGroupSize >> 20} MB")
            {
                Hint = "Write the file with smaller row groups.",
            };
        }

        var readers = new List<IEnumerator<string?>>();
        try
        {
            foreach (var (field, column) in wanted)
            {
                var texts = new ParquetTexts(field, records.Columns[column].Type.Base);
                readers.Add((await DecodeAsync(() => texts.ReadAsync(group, cancellation))).GetEnumerator());
            }

            for (var row = 0L; row < group.RowCount; row++)
            {
                cancellation.ThrowIfCancellationRequested();
                records.Begin(++_rows);
                for (var i = 0; i < wanted.Length; i++)
                {
                    Set(wanted[i].Column, readers[i]);
                }

                await (++_size > limit ? throw InputStream.TooLarge(limit) : records.EndAsync());
            }
        }
        finally
        {
            readers.ForEach(reader => reader.Dispose());
        }
    }

    private void Set(int column, IEnumerator<string?> values)
    {
        var value = values.MoveNext() ? values.Current
            : throw new SqlException(SqlState.BadCopyFileFormat, "a Parquet column is cut short");
        var text = Bytes.From(value ?? "").Span;
        TextEncoding.Validate(text);
        _size += text.Length;
        records.Set(column, text, value is null ? CellKind.Null : CellKind.Exact);
    }
}
