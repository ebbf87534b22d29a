using Granary.Storage.Runs;

namespace Granary.Storage.Scans;

/// <summary>What a run's summaries say of the latest few bounds, zone by zone. The workers of a parallel scan share it.</summary>
internal sealed class ZoneVerdicts
{
    private const int MostKept = 16;

    private Verdict[] _known = [];

    public Verdict On(ColumnBound bound, RunFooter footer)
    {
        var known = _known;
        foreach (var each in known)
        {
            if (ReferenceEquals(each.Bound, bound))
            {
                return each;
            }
        }

        var verdict = new Verdict(bound, new bool[footer.Cuts.ZoneCount], new bool[footer.Cuts.ZoneCount]);
        footer.SummaryOf(bound.Ordinal).Exclude(bound, verdict.HasNoneWithin, unlessWithin: false);
        footer.SummaryOf(bound.Ordinal).Exclude(bound, verdict.HasSomeOutside, unlessWithin: true);
        _known = [verdict, .. known.AsSpan(0, Math.Min(known.Length, MostKept - 1))];
        return verdict;
    }

    internal sealed record Verdict(ColumnBound Bound, bool[] HasNoneWithin, bool[] HasSomeOutside);
}
