using Granary.Engine.Catalogs;

namespace Granary.Grains.Interfaces.Tables;

/// <summary>A sequence's counter, by <see cref="SequenceDef.CounterId"/>. A crash may skip values, and never repeats one.</summary>
public interface ISequenceGrain : IGrainWithIntegerKey
{
    [Repeatable]
    Task<long[]> Next(SequenceDef sequence, int count);

    Task Set(SequenceDef sequence, long value, bool isCalled, bool onlyForward);

    [Repeatable]
    Task<CounterPosition> Read(SequenceDef sequence);

    Task Delete();
}

[GenerateSerializer, Immutable, Alias(nameof(CounterPosition))]
public sealed record CounterPosition(long Last, bool IsCalled);
