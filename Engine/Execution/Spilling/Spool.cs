namespace Granary.Engine.Execution.Spilling;

/// <summary>Batches to be read again by their numbers: the first in memory, and the rest on disk.</summary>
internal sealed class Spool(RunContext context) : IDisposable
{
    private readonly List<(Batch? Held, SpilledBatch Spilled)> _batches = [];
    private readonly MemoryGrant _grant = new(context);
    private SpillFile? _file;

    public int Count => _batches.Count;

    public Batch this[int number] => _batches[number].Held ?? _file!.Read(_batches[number].Spilled);

    public int Add(Batch batch)
    {
        _file ??= _grant.TryAdd(batch.EstimateSize()) ? null : new SpillFile(context.Memory);
        _batches.Add(_file is null ? (batch, default) : (null, _file.Write(batch)));
        return Count - 1;
    }

    public void Dispose()
    {
        _grant.Dispose();
        _file?.Dispose();
    }
}
