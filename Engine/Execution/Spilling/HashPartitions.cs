namespace Granary.Engine.Execution.Spilling;

/// <summary>Rows on disk, in parts such that equal keys are in one part. Each depth of splitting uses other bits of the hash.</summary>
internal sealed class HashPartitions(SqlType[] keyTypes, int depth, RunContext context) : IDisposable
{
    public const int Count = 32;

    /// <summary>Rows that have not been parted by this many splits have few keys, and more splits would not help.</summary>
    public const int MaxDepth = 4;

    /// <summary>Rows are collected up to this size, so that each part gets more than a few at a time.</summary>
    private const long BufferBytes = 2 << 20;

    private readonly SpillFile _file = new(context.Memory);
    private readonly List<SpilledBatch>[] _parts = [.. Enumerable.Range(0, Count).Select(_ => new List<SpilledBatch>())];
    private readonly List<Batch> _buffered = [];
    private readonly List<int> _bufferedParts = [];
    private long _bufferedBytes;

    public void Add(Batch rows, Column[] keys)
    {
        foreach (var hash in ShardHash.Of(keys, keyTypes, rows.Count))
        {
            _bufferedParts.Add((int)(PhysicalOrder.Mix(hash + (ulong)depth + 1) % Count));
        }

        _buffered.Add(context.Scratch?.Keep(rows) ?? rows);
        if ((_bufferedBytes += rows.EstimateSize() + rows.Count) > BufferBytes)
        {
            Flush();
        }
    }

    public bool IsEmpty(int part)
    {
        Flush();
        return _parts[part].Count == 0;
    }

    public IAsyncEnumerable<Batch> Read(int part)
    {
        Flush();
        return _file.ReadAsync(_parts[part], context);
    }

    public void Dispose() => _file.Dispose();

    private void Flush()
    {
        if (_bufferedParts.Count > 0)
        {
            var rows = Batch.Concat(_buffered);
            foreach (var (part, positions) in ShardHash.Group([.. _bufferedParts]))
            {
                _parts[part].AddRange(positions.Chunk(Batch.PreferredRows).Select(chunk => _file.Write(rows.Take(chunk))));
            }

            context.Memory.Trim();
        }

        _buffered.Clear();
        _bufferedParts.Clear();
        _bufferedBytes = 0;
    }
}
