using Granary.Engine.Queries;

namespace Granary.Engine.Copying;

/// <summary>Writes rows in one of COPY's formats.</summary>
internal abstract class RowFormatter(ResultColumn[] columns)
{
    protected ResultColumn[] Columns { get; } = columns;

    /// <summary>What the target has not been given yet.</summary>
    protected ByteWriter Line { get; } = new(256);

    public async ValueTask WriteAsync(IAsyncEnumerable<Batch> rows, ICopyTarget target, CancellationToken cancellation)
    {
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
        }

        WriteTrailer();
        if (Line.Length > 0)
        {
            await SendAsync();
        }

        await target.CompleteAsync(cancellation);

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
