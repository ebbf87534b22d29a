using System.Runtime.CompilerServices;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>
/// Adds runs of one scale in a machine integer, and carries into an exact total when the scale changes or it would overflow.
/// </summary>
internal struct NumericSum(long units, int scale)
{
    private Numeric _total;
    private long _units = units;
    private int _scale = scale;

    public readonly Numeric Partial => _total is { IsSmall: true, Units: 0 } && _total.Scale <= _scale
        ? new Numeric(_units, _scale)
        : NumericMath.Add(_total, new Numeric(_units, _scale));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Numeric value)
    {
        var sum = _units + value.Units;
        if (value.IsSmall && value.Scale == _scale && ((_units ^ sum) & (value.Units ^ sum)) >= 0)
        {
            _units = sum;
        }
        else if (value.IsSmall && _units == 0 && value.Scale > _scale)
        {
            (_units, _scale) = (value.Units, value.Scale);
        }
        else if (value is not { IsSmall: true, Units: 0 } || value.Scale > _scale)
        {
            Carry(value);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Carry(Numeric value) => (_total, _units, _scale) = (NumericMath.Add(Partial, value), 0, value.Scale);
}
