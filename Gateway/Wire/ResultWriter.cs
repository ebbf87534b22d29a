using System.Buffers.Binary;
using Granary.Engine.Commands;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>Writes results as messages. Formats are given as in <see cref="Portal.BinaryColumns"/>.</summary>
internal sealed class ResultWriter(MessageWriter writer, Session session) : IResultSink
{
    private static readonly bool[] AllBinary = [true];

    public static bool IsBinary(bool[] formats, int index) => formats.Length > 0 && formats[formats.Length == 1 ? 0 : index];

    /// <summary>Whether a value is text, which is in the client's encoding even in the binary format.</summary>
    public static bool IsText(SqlType type, bool isBinary, TextEncoding encoding) =>
        !isBinary || type.Category is 'S' or 'E' || type.Base.Name is "json" or "jsonb"
        || (!encoding.IsUtf8 && (type.Element?.Category == 'S' || type is RecordType)
            ? throw SqlException.NotSupported($"the binary format of {type} with client encoding {encoding.Name}")
            : false);

    public async ValueTask WriteRowsAsync(StatementResult result, bool isLast)
    {
        var formats = result.PrefersBinary ? AllBinary : [];
        if (result.Columns is { } columns)
        {
            Describe(columns, formats);
        }

        await WriteAsync(result.Rows, result.Columns, formats);
    }

    public void Complete(string tag) => writer.Begin('C').Text(tag).End();

    public void Describe(ResultColumn[]? columns, bool[] formats)
    {
        if (columns is null)
        {
            writer.Begin('n').End();
            return;
        }

        CheckFormats(columns, formats);
        writer.Encoding = session.Profile.Encoding;
        writer.Begin('T').Int16(columns.Length);
        for (var i = 0; i < columns.Length; i++)
        {
            var column = columns[i];
            writer.Text(column.Name).Int32(column.TableOid).Int16(column.Attribute)
                .Int32(column.Type.Base.Oid).Int16(column.Type.Base.Length).Int32(column.Modifier).Int16(IsBinary(formats, i) ? 1 : 0);
        }

        writer.End();
    }

    /// <summary>Reads all rows, sends them if there are columns, and returns how many there were.</summary>
    public async ValueTask<long> WriteAsync(IAsyncEnumerable<Batch> rows, ResultColumn[]? columns, bool[] formats)
    {
        CheckFormats(columns, formats);
        var count = 0L;
        await foreach (var batch in rows)
        {
            count += batch.Count;
            var flat = columns is null ? null : Array.ConvertAll(batch.Columns, static column => column.Flatten());
            for (var row = 0; flat is not null && row < batch.Count;)
            {
                session.Cancellation.ThrowIfCancellationRequested();
                row = WriteUntilFull(flat, row, batch.Count, columns!, formats);
                if (writer.IsFull)
                {
                    await writer.FlushAsync();
                }
            }
        }

        return count;
    }

    private static void CheckFormats(ResultColumn[]? columns, bool[] formats)
    {
        if (columns is not null && formats.Length > 1 && formats.Length != columns.Length)
        {
            throw MessageBody.Violation($"bind message has {formats.Length} result formats but query has {columns.Length} columns");
        }
    }

    /// <summary>Returns the first row that it did not write.</summary>
    private int WriteUntilFull(Column[] flat, int row, int count, ResultColumn[] columns, bool[] formats)
    {
        var (body, format, encoding) = (writer.Body, session.Format, session.Profile.Encoding);
        for (; row < count && !writer.IsFull; row++)
        {
            writer.Begin('D').Int16(columns.Length);
            for (var i = 0; i < columns.Length; i++)
            {
                writer.Int32(-1);
                if (flat[i].IsNull(row))
                {
                    continue;
                }

                var (start, type, isBinary) = (body.Length, columns[i].Type, IsBinary(formats, i));
                if (isBinary)
                {
                    type.WriteBinary(flat[i], row, body);
                }
                else
                {
                    type.WriteText(flat[i], row, body, format);
                }

                if (!encoding.IsUtf8 && IsText(type, isBinary, encoding))
                {
                    encoding.Encode(body, start);
                }

                BinaryPrimitives.WriteInt32BigEndian(body.Written[(start - sizeof(int))..], body.Length - start);
            }

            writer.End();
        }

        return row;
    }
}
