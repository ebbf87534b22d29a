using Granary.Storage.Runs;
using Granary.Storage.Tables;

namespace Granary.Storage.Scans;

/// <summary>Neighbouring rows of a run, at a position among the blocks that were loaded together.</summary>
internal sealed class RunBlock(
    TableShape shape, Run run, RowSpan span, int[]? visible, IBlockColumns? stored, int position, ZoneVerdicts verdicts) : RowBlock
{
    private readonly Column?[] _read = new Column?[shape.Columns.Length - Locator];
    private int[]? _visible = visible;
    private int[]? _ascending;

    public override int Count => span.Count;
    public override int[]? Visible => _visible;
    public override bool IsTransient => stored is LoadedBlocks;

    public void Narrow(int[] rows) => _visible = rows;

    public override Column Read(int ordinal) => _read[ordinal - Locator] ??=
        ordinal == Locator ? Locators() : IsStored(ordinal) ? stored!.Read(position, ordinal) : shape.Missing(ordinal, Count);

    public override Column Take(int ordinal, int[] rows)
    {
        if (ordinal < 0 || _read[ordinal - Locator] is not null || !IsStored(ordinal) || stored is not LoadedBlocks chunks
            || (rows != _ascending && !Lanes.Ascend(rows)))
        {
            return base.Take(ordinal, rows);
        }

        return chunks.Take(position, ordinal, _ascending = rows);
    }

    public override bool MayHaveNulls(int ordinal) => stored is not LoadedBlocks { Footer: var footer } || !IsStored(ordinal)
        || footer.SummaryOf(ordinal).NullCounts.Span[footer.Cuts.ZonesOf(span)].ContainsAnyExcept(0);

    public override bool TrySelect(ColumnBound[] bounds, out int[]? rows)
    {
        rows = _visible;
        // Another silo sends its blocks decoded.
        if (stored is not LoadedBlocks chunks || !Array.TrueForAll(bounds, bound => IsStored(bound.Ordinal)))
        {
            return false;
        }

        var (zones, open) = (chunks.Footer.Cuts.ZonesOf(span), new List<ColumnBound>(bounds.Length));
        foreach (var bound in bounds)
        {
            var verdict = verdicts.On(bound, chunks.Footer);
            if (!verdict.HasNoneWithin.AsSpan(zones).Contains(false))
            {
                rows = [];
                return true;
            }

            if (verdict.HasSomeOutside.AsSpan(zones).Contains(true))
            {
                open.Add(bound);
            }
        }

        rows = open.Count == 0 ? rows : RowFlags.Unflagged(chunks.Outside(position, open, Read), _visible);
        return true;
    }

    private bool IsStored(int ordinal) => shape.IsStored(ordinal, run.Descriptor.Width);

    private Column<long> Locators() => new([.. Enumerable.Sequence(run.LocatorOf(span.Start), run.LocatorOf(span.End - 1), 1)]);
}
