using System.Buffers;
using Granary.Engine.Queries;

namespace Granary.Engine.Copying;

/// <summary>Cuts the input into chunks of whole rows, parses a few at once on the thread pool, and loads them in order.</summary>
internal sealed class LoadPipeline(ICopySource source, ChunkParser parser, TableLoader loader, CancellationToken cancellation)
{
    /// <summary>Small, so that a load of a few rows costs little.</summary>
    private const int FirstChunkSize = 64 << 10;

    /// <summary>Tens of thousands of rows, over which the loader's work for each batch is spread.</summary>
    private const int ChunkSize = 2 << 20;

    /// <summary>Keeps an unclosed quote from pulling a whole file into memory.</summary>
    private const int MaxRowSize = 256 << 20;

    private static readonly int MaxParsing = Math.Min(Environment.ProcessorCount, 8);

    private readonly Queue<(Chunk Chunk, Task<ParsedChunk> Parsing)> _pending = [];
    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(FirstChunkSize);
    private int _filled;
    private long _lines;
    private bool _isInputDone;
    private bool _sawLast;

    public async ValueTask RunAsync()
    {
        var start = await ReadPreambleAsync();
        for (; !_isInputDone && !_sawLast; start = 0)
        {
            var chunk = new Chunk(_buffer, start, start + parser.MeasureRows(_buffer.AsSpan(start.._filled)));
            MoveRest(chunk.End);
            _pending.Enqueue((chunk, Task.Run(() => parser.Parse(chunk))));
            await LoadAsync(leaving: MaxParsing);
            await FillAsync();
        }

        await LoadAsync(leaving: 0);
        if (!_sawLast)
        {
            var last = new Chunk(_buffer, start, _filled);
            await LoadAsync(last, parser.Parse(last));
        }

        while (!_isInputDone)
        {
            _filled = 0;
            await FillAsync();
        }

        ArrayPool<byte>.Shared.Return(_buffer);
    }

    private async ValueTask<int> ReadPreambleAsync()
    {
        while (true)
        {
            await FillAsync();
            if (parser.ReadPreamble(new Chunk(_buffer, 0, _filled), _isInputDone) is { } start)
            {
                _lines = parser.PreambleLines;
                return start;
            }

            MoveRest(0);
        }
    }

    private async ValueTask FillAsync()
    {
        while (!_isInputDone && _filled < _buffer.Length - Chunk.Padding)
        {
            var count = await source.ReadAsync(_buffer.AsMemory(_filled..^Chunk.Padding), cancellation);
            _filled += count;
            _isInputDone = count == 0;
        }
    }

    /// <summary>Starts a new buffer with the bytes from <paramref name="start"/> on.</summary>
    private void MoveRest(int start)
    {
        var rest = _buffer.AsSpan(start.._filled);
        if (rest.Length > MaxRowSize)
        {
            throw new SqlException(SqlState.ProgramLimitExceeded, $"a row of COPY data is longer than {MaxRowSize >> 20} MB")
            {
                Hint = "A quote may have been left open.",
            };
        }

        _buffer = ArrayPool<byte>.Shared.Rent(Math.Max(ChunkSize, 2 * rest.Length));
        rest.CopyTo(_buffer);
        _filled = rest.Length;
    }

    private async ValueTask LoadAsync(int leaving)
    {
        while (_pending.Count > leaving && !_sawLast)
        {
            var (chunk, parsing) = _pending.Dequeue();
            await LoadAsync(chunk, await parsing);
            ArrayPool<byte>.Shared.Return(chunk.Data);
        }
    }

    /// <summary>The rows before a faulty one are loaded first, so that the error is always the earliest.</summary>
    private async ValueTask LoadAsync(Chunk chunk, ParsedChunk parsed)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            if (parsed.Rows.Count > 0)
            {
                await loader.AddAsync(parsed.Rows);
            }
        }
        catch (SqlException refusal)
        {
            refusal.Context ??= refusal.Row is { } row
                ? parser.Locate(chunk, _lines, row, FindMisfit(parsed.Rows.Slice(row, 1)))
                : $"COPY {parser.Target.Table}";
            throw;
        }

        if (parsed.Fault is { } fault)
        {
            fault.Context = parser.Locate(chunk, _lines, parsed.Rows.Count, parsed.FaultyColumn);
            throw fault;
        }

        _lines += parsed.Lines;
        _sawLast = parsed.IsLast;
    }

    /// <summary>The column of a refused row whose value its modifier does not allow, or -1.</summary>
    private int FindMisfit(Batch row)
    {
        foreach (var (index, column) in parser.Target.Columns.Index())
        {
            try
            {
                column.Type.ApplyModifier(row.Columns[index].Flatten(), column.Modifier, isExplicit: false);
            }
            catch (SqlException)
            {
                return index;
            }
        }

        return -1;
    }
}
