using System.Runtime.CompilerServices;
using Granary.Storage.Pages;
using Granary.Storage.Runs;
using Granary.Storage.Tables;

namespace Granary.Storage.Scans;

/// <summary>Reads the blocks of one run that a scan's bounds leave, in the run's order or backward.</summary>
internal sealed class RunScan(TableScan scan, Run run)
{
    /// <summary>The blocks whose pages are fetched together. A scan starts with one, so that a LIMIT is cheap.</summary>
    private const int MaxWindowBlocks = 32;

    private readonly int[] _stored = Array.FindAll(scan.Ordinals, ordinal => scan.Shape.IsStored(ordinal, run.Descriptor.Width));
    private readonly ColumnBound[] _bounds = Array.FindAll(scan.Bounds, bound => scan.Shape.IsStored(bound.Ordinal, run.Descriptor.Width));

    private readonly ZoneVerdicts _verdicts = new();

    private bool HasOtherBuckets => scan.Limits.Buckets is not null && run.Descriptor.Bucketing != scan.Shape.Bucketing;

    private bool ReadsAhead => run.Descriptor.IsCold && _stored.Length > 0 && ColdReading.Current.Uses(ColdCaches.Memory);

    /// <summary>Starts to fetch the first blocks of a cold run whose turn will come. A failure is left for that turn.</summary>
    public void Announce(CancellationToken cancellation, bool backward = false)
    {
        _ = ReadsAhead ? FetchAsync().ContinueWith(failed => failed.Exception, TaskScheduler.Default) : null;

        async Task FetchAsync()
        {
            if (new ReadAhead((await ChooseAsync(cancellation)).Unread, _stored.Length, backward).After(0) is [_, ..] first)
            {
                await (await run.ScannerAsync(cancellation)).ReadAsync([], first, _stored, cancellation);
            }
        }
    }

    /// <summary>Going backward, blocks come last first, each with its rows in the run's order.</summary>
    public async IAsyncEnumerable<RowBlock> ReadAsync([EnumeratorCancellation] CancellationToken cancellation, bool backward = false)
    {
        var (summary, spans) = await ChooseAsync(cancellation);
        if (summary is var (footer, zones) && zones.Length > 0)
        {
            scan.Counters?.Add(ScanCount.RangesSummarized, zones.Sum(zone => run.Descriptor.RangesIn(footer.Cuts.RowsOfZone(zone).Count)));
            yield return footer.Summarize(zones);
        }

        var scanner = _stored.Length + _bounds.Length == 0 || spans.Length == 0 ? null : await run.ScannerAsync(cancellation);
        var ahead = ReadsAhead ? new ReadAhead(spans, _stored.Length, backward) : null;

        // Many runs are open at once when they are merged in order.
        var most = scan.Limits.Order is null ? MaxWindowBlocks : MaxWindowBlocks / 4;
        for (int next = 0, windowBlocks = 1; next < spans.Length; windowBlocks = Math.Min(windowBlocks * 4, most))
        {
            var window = new List<(RowSpan Span, int[]? Visible)>();
            for (; next < spans.Length && window.Count < windowBlocks; next++)
            {
                var span = spans[backward ? spans.Length - 1 - next : next];
                if (run.Versions.Select(scan.View, span) is var visible and not [])
                {
                    window.Insert(backward ? 0 : window.Count, (span, visible));
                }
            }

            // A long scan lets grain calls and failure probes have the thread now and then.
            if (window.Count == most)
            {
                await Task.Yield();
            }

            RowSpan[] wanted = [.. window.Select(block => block.Span)];
            var columns = scanner is null || wanted.Length == 0
                ? null
                : await scanner.ReadAsync(wanted, ahead?.After(next) ?? [], _stored, cancellation);
            scan.Counters?.Add(ScanCount.RangesRead, columns is null ? 0 : wanted.Sum(span => run.Descriptor.RangesIn(span.Count)));
            for (var i = 0; i < window.Count; i++)
            {
                var position = backward ? window.Count - 1 - i : i;
                var block = new RunBlock(scan.Shape, run, wanted[position], window[position].Visible, columns, position, _verdicts);
                if (HasOtherBuckets)
                {
                    var rows = block.Visible ?? [.. Enumerable.Range(0, block.Count)];
                    block.Narrow(scan.InShare(rows, ordinal => block.Read(ordinal).Take(rows)));
                }

                if (block.Visible is not [])
                {
                    yield return block;
                }
            }
        }
    }

    private async ValueTask<((RunFooter Footer, int[] Zones)? Summary, RowSpan[] Unread)> ChooseAsync(CancellationToken cancellation)
    {
        if (_stored.Length + _bounds.Length == 0)
        {
            return (null, [.. Enumerable.Sequence(0, run.Count - 1, RunCuts.BlockRows)
                .Select(start => new RowSpan(start, Math.Min(RunCuts.BlockRows, run.Count - start)))]);
        }

        var footer = (await run.ReaderAsync(cancellation)).Footer;
        if (scan.Limits.Summaries is not { } asked || _stored.Length != scan.Ordinals.Length || HasOtherBuckets)
        {
            return (null, footer.Select(_bounds));
        }

        var (zones, unread) = Summarized(footer, asked);
        return ((footer, zones), unread);
    }

    /// <summary>The zones whose summaries say all that is asked, and the blocks that are left to read.</summary>
    private (int[] Zones, RowSpan[] Unread) Summarized(RunFooter footer, SummaryRead asked)
    {
        var (lacking, zones, rest) = (footer.Unsummarized(_bounds, asked), new List<int>(), new List<RowSpan>());
        foreach (var span in footer.Select(_bounds))
        {
            var (isWhole, first) = (run.Versions.Select(scan.View, span) is null, rest.Count);
            for (var zone = span.Start / footer.Cuts.ZoneRows; zone * footer.Cuts.ZoneRows < span.End; zone++)
            {
                var rows = footer.Cuts.RowsOfZone(zone);
                if (!lacking[zone] && (isWhole || run.Versions.Select(scan.View, rows) is null))
                {
                    zones.Add(zone);
                }
                else if (rest.Count > first && rest[^1].End == rows.Start)
                {
                    rest[^1] = rest[^1] with { Count = rest[^1].Count + rows.Count };
                }
                else
                {
                    rest.Add(rows);
                }
            }
        }

        return ([.. zones], [.. rest]);
    }
}
