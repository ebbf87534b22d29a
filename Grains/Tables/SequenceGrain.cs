using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Grains.Tables;

[GenerateSerializer, Alias(nameof(SequenceState))]
public sealed class SequenceState
{
    /// <summary>At or beyond the last value that was given out; null before the first.</summary>
    [Id(0)]
    public CounterPosition? Mark { get; set; }
}

public sealed class SequenceGrain([PersistentState("sequence")] IPersistentState<SequenceState> stored) : Grain, ISequenceGrain
{
    /// <summary>The values that one write reserves beyond those asked for, and that a crash may skip.</summary>
    private const int BlockValues = 256;

    private CounterPosition? _position;
    private (long Increment, long Values) _reserved;

    private CounterPosition? Position => _position ?? stored.State.Mark;

    /// <summary>A clean stop gives the unused part of the block back.</summary>
    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        _reserved.Values > 0 ? SaveAsync(_position!, _position!) : Task.CompletedTask;

    public async Task<long[]> Next(SequenceDef sequence, int count)
    {
        var ((last, isCalled), values, hasWrapped) = (await Read(sequence), new long[count], false);
        for (var i = 0; i < count; i++)
        {
            var next = isCalled ? (Int128)last + sequence.Increment : last;
            var isPastEnd = isCalled && (sequence.Increment > 0 ? next > sequence.Maximum : next < sequence.Minimum);
            values[i] = last = isPastEnd ? Restart(sequence) : (long)next;
            (isCalled, hasWrapped) = (true, hasWrapped || isPastEnd);
        }

        var position = new CounterPosition(last, isCalled);
        if (_reserved.Increment == sequence.Increment && _reserved.Values >= count && !hasWrapped)
        {
            (_position, _reserved.Values) = (position, _reserved.Values - count);
        }
        else if (count > 0)
        {
            await ReserveAsync(sequence, position);
        }

        return values;
    }

    public async Task Set(SequenceDef sequence, long value, bool isCalled, bool onlyForward)
    {
        var (current, wanted) = (await Read(sequence), new CounterPosition(value, isCalled));
        var ahead = ((Int128)value - current.Last) * Math.Sign(sequence.Increment);
        if (onlyForward && (ahead < 0 || (ahead == 0 && current.IsCalled)))
        {
            return;
        }

        if (value < sequence.Minimum || value > sequence.Maximum)
        {
            throw new SqlException(
                SqlState.NumericValueOutOfRange,
                $"setval: value {value} is out of bounds for sequence \"{sequence.Name}\" ({sequence.Minimum}..{sequence.Maximum})");
        }

        // Explicit values that keep ahead of the sequence would otherwise cost a write each.
        var steps = (ahead + Int128.Abs(sequence.Increment) - 1) / Int128.Abs(sequence.Increment);
        if (onlyForward && isCalled && _reserved.Increment == sequence.Increment && steps <= _reserved.Values)
        {
            (_position, _reserved.Values) = (wanted, _reserved.Values - (long)steps);
            return;
        }

        await (onlyForward && isCalled ? ReserveAsync(sequence, wanted) : SaveAsync(wanted, wanted));
    }

    public Task<CounterPosition> Read(SequenceDef sequence) =>
        Task.FromResult(Position ?? new CounterPosition(sequence.First, IsCalled: false));

    public Task Delete()
    {
        _reserved = default;
        DeactivateOnIdle();
        return stored.ClearStateAsync();
    }

    private static long Restart(SequenceDef sequence)
    {
        var (end, limit, start) = sequence.Increment > 0
            ? ("maximum", sequence.Maximum, sequence.Minimum)
            : ("minimum", sequence.Minimum, sequence.Maximum);
        return sequence.Cycles
            ? start
            : throw new SqlException(
                SqlState.SequenceGeneratorLimitExceeded, $"nextval: reached {end} value of sequence \"{sequence.Name}\" ({limit})");
    }

    private async Task ReserveAsync(SequenceDef sequence, CounterPosition position)
    {
        var room = ((Int128)(sequence.Increment > 0 ? sequence.Maximum : sequence.Minimum) - position.Last) / sequence.Increment;
        var values = (long)Int128.Clamp(room, 0, BlockValues);
        await SaveAsync(position, position with { Last = (long)(position.Last + ((Int128)values * sequence.Increment)) });
        _reserved = (sequence.Increment, values);
    }

    private async Task SaveAsync(CounterPosition position, CounterPosition mark)
    {
        (_reserved, stored.State.Mark) = (default, mark);
        await stored.SaveOrDeactivateAsync(this);
        _position = position;
    }
}
