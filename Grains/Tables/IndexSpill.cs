using Granary.Engine.Execution.Spilling;
using Granary.Storage.Indexes;

namespace Granary.Grains.Tables;

/// <summary>Lets index builds spill where queries do.</summary>
internal sealed class IndexSpill(QueryMemory memory) : IBatchSpill
{
    private const int BatchesPerTrim = 128;

    private readonly SpillFile _file = new(memory);
    private int _batches;

    public Func<Batch> Write(Batch batch)
    {
        Count();
        var spilled = _file.Write(batch);
        return () =>
        {
            Count();
            return _file.Read(spilled);
        };
    }

    public void Dispose() => _file.Dispose();

    private void Count()
    {
        if (_batches++ % BatchesPerTrim == 0)
        {
            memory.Trim();
        }
    }
}
