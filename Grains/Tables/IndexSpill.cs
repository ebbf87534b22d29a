using Granary.Engine.Execution.Spilling;
using Granary.Storage.Indexes;

namespace Granary.Grains.Tables;

/// <summary>Lets index builds spill where queries do.</summary>
internal sealed class IndexSpill(QueryMemory memory) : IBatchSpill
{
    private readonly SpillFile _file = new(memory);

    public Func<Batch> Write(Batch batch)
    {
        var spilled = _file.Write(batch);
        return () => _file.Read(spilled);
    }

    public void Dispose()
    {
        _file.Dispose();
        memory.Trim();
    }
}
