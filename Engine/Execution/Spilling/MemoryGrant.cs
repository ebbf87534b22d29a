namespace Granary.Engine.Execution.Spilling;

/// <summary>What one step of one execution holds. A small step never touches the shared count.</summary>
internal sealed class MemoryGrant(RunContext context) : IDisposable
{
    private const long Step = 1 << 20;

    private long _reserved;

    public long Bytes { get; private set; }

    /// <summary>Counts more bytes; false means that the step should spill what it holds.</summary>
    public bool TryAdd(long bytes)
    {
        Bytes += bytes;
        if (context.Input.WorkMemory > 0 && Bytes > context.Input.WorkMemory)
        {
            return false;
        }

        if (Bytes <= Step || Bytes <= _reserved)
        {
            return true;
        }

        var memory = context.Memory;
        if (memory.TryResize(_reserved, Bytes + Step))
        {
            _reserved = Bytes + Step;
            return true;
        }

        return Bytes <= memory.Least;
    }

    /// <summary>Gives all back. It may be used again.</summary>
    public void Dispose()
    {
        if (_reserved > 0)
        {
            context.Memory.TryResize(_reserved, 0);
            context.Memory.Trim();
        }

        Bytes = _reserved = 0;
    }
}
