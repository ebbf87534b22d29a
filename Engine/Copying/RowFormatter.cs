using Granary.Engine.Queries;

namespace Granary.Engine.Copying;

/// <summary>Writes rows in one of COPY's formats.</summary>
internal abstract class RowFormatter(ResultColumn[] columns)
{
    protected ResultColumn[] Columns { get; } = columns;

    /// <summary>What the target has not been given yet.</summary>
    protected ByteWriter Line { get; } = new(256);

    /// <summary>Returns the number of rows.</summary>
    public async ValueTask<long> WriteAsync(IAsyncEnumerable<Batch> rows, ICopyTarget target, CancellationToken cancellation)
    {
        var count = 0L;
        if (WriteHeader())
        {
            await SendAsync();
        }

        await foreach (var batch in rows)
        {
            cancellation.ThrowIfCancellationRequested();
            var flat = Array.ConvertAll(batch.Columns, column => column.Flatten());
            for (var row = 0; row < batch.Count; row++)
            {
                WriteRow(flat, row);
                await SendAsync();
            }

            count += batch.Count;
        }

        WriteTrailer();
        if (Line.Length > 0)
        {
            await SendAsync();
        }

        await target.CompleteAsync(cancellation);
        return count;

        ValueTask SendAsync()
        {
            var line = Line.Memory;
            Line.Length = 0;
            return target.WriteAsync(line, cancellation);
        }
    }

    /// <summary>Returns whether what it wrote is a row of its own, rather than the start of the first.</summary>
    protected abstract bool WriteHeader();

    protected abstract void WriteRow(Column[] flat, int row);

    protected virtual void WriteTrailer()
    {
    }
}
