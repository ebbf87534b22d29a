namespace Granary.Types;

/// <summary>Neighbouring rows of a run.</summary>
public readonly record struct RowSpan(int Start, int Count)
{
    public int End => Start + Count;
}
