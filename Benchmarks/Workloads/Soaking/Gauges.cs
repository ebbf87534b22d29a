using System.Diagnostics;

namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>Samples what the servers hold, prints the means of each minute, and judges whether they are level.</summary>
internal sealed class Gauges(Deployment deployment, Stopwatch clock)
{
    /// <summary>It shares no factor with the load's periods, so the samples meet all their phases.</summary>
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(4.3);

    /// <summary>A new process compiles its code and fills its caches for about this long.</summary>
    private static readonly TimeSpan WarmUp = TimeSpan.FromMinutes(4);

    private static readonly TimeSpan ShortestJudged = TimeSpan.FromMinutes(4);

    /// <summary>Each may grow by a tenth and its slack. That of hot bytes is a catalog's log, which is cut at 4 MB.</summary>
    private static readonly Gauge[] All =
    [
        new("Memory", sample => sample.Memory, Report.Megabytes, Slack: 0, IsOfProcess: true),
        new("Open files", sample => sample.OpenFiles, value => Report.Number(value), Slack: 0, IsOfProcess: true),
        new("Hot", sample => sample.HotBytes, Report.Megabytes, Slack: 4 << 20, IsOfProcess: false),
        new("Cold", sample => sample.ColdBytes, Report.Megabytes, Slack: 1 << 20, IsOfProcess: false),
        new("Junk objects", sample => sample.Junk, value => Report.Number(value, "N1"), Slack: 0, IsOfProcess: false),
    ];

    private readonly List<Sample> _samples = [];
    private int _printedMinutes;

    private Report Table => field ??= new Report(["Minute", .. All.Select(gauge => gauge.Name), "Of one core"]);

    public async Task WatchAsync(TimeSpan until)
    {
        await using var connection = await deployment.ConnectAsync();
        for (var left = until - clock.Elapsed; left > TimeSpan.Zero; left = until - clock.Elapsed)
        {
            await Task.Delay(left < Period ? left : Period);
            var servers = deployment.Servers;
            _samples.Add(new Sample(
                clock.Elapsed, deployment.Restarts.Count, servers.Sum(server => server.Memory), servers.Sum(server => server.OpenFiles),
                await deployment.HotBytesAsync(), deployment.ColdBytes(),
                await connection.NumberAsync($"SELECT count(*) FROM matrixts_internal.oss_junkobjects('{Readings.Tablespace}')"),
                servers.Sum(server => server.ProcessorTime.TotalSeconds)));
            for (; _printedMinutes < (int)_samples[^1].Time.TotalMinutes; _printedMinutes++)
            {
                Print(_printedMinutes);
            }
        }
    }

    /// <summary>Compares the first and last thirds of the longest time without a kill, and for storage also of the whole run.</summary>
    public void Judge(Findings findings)
    {
        var calm = _samples.GroupBy(sample => sample.Kills).MaxBy(life => life.Count())!.ToList();
        var verdicts = new Report("Level?", "At first", "At last");
        foreach (var gauge in All)
        {
            var start = gauge.IsOfProcess ? calm[0].Time + WarmUp : Readings.Lifetime;
            Compare(gauge, "without kills", calm.FindAll(sample => sample.Time > start));
            if (!gauge.IsOfProcess)
            {
                Compare(gauge, "whole run", _samples.FindAll(sample => sample.Time > start));
            }
        }

        findings.Require(_samples[^1].Junk == 0, "The tablespace has junk.");

        void Compare(Gauge gauge, string span, List<Sample> samples)
        {
            if (samples is [] || samples[^1].Time - samples[0].Time < ShortestJudged)
            {
                verdicts.Add($"{gauge.Name}, {span}", "too short", "to judge");
                return;
            }

            var third = samples.Count / 3;
            var (first, last) = (samples.Take(third).Average(gauge.Read), samples.TakeLast(third).Average(gauge.Read));
            verdicts.Add($"{gauge.Name}, {span}", gauge.Show(first), gauge.Show(last));
            findings.Require(last <= (first * 1.1) + gauge.Slack, $"{gauge.Name} grew.");
        }
    }

    private void Print(int minute)
    {
        if (_samples.FindAll(sample => (int)sample.Time.TotalMinutes == minute) is not [_, ..] samples)
        {
            return;
        }

        // A restart sets a process's time back.
        var steps = _samples.Zip(_samples.Skip(1)).Where(step => samples.Contains(step.Second)).ToList();
        var busy = steps.Sum(step => Math.Max(0, step.Second.BusySeconds - step.First.BusySeconds));
        Table.Add(
        [
            $"{minute + 1}{(steps.Exists(step => step.First.Kills != step.Second.Kills) ? ", with a kill" : "")}",
            .. All.Select(gauge => gauge.Show(samples.Average(gauge.Read))), Report.Number(100 * busy / 60, unit: "%"),
        ]);
    }

    private sealed record Gauge(string Name, Func<Sample, long> Read, Func<double, string> Show, int Slack, bool IsOfProcess);

    private sealed record Sample(
        TimeSpan Time, int Kills, long Memory, int OpenFiles, long HotBytes, long ColdBytes, long Junk, double BusySeconds);
}
