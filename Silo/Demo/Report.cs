using Spectre.Console;

namespace Granary.Silo.Demo;

internal sealed record Tier(string Name, long Runs, long Rows, long Bytes);

internal sealed record Timing(string Title, string Sql, TimeSpan First, TimeSpan Best, string Answer);

internal sealed record Measurement(Tier[] Tiers, Timing[] Timings);

/// <summary>What the demo measured.</summary>
internal sealed record Report(int Rows, long CsvBytes, TimeSpan LoadTime, TimeSpan TieringTime, Measurement Before, Measurement After)
{
    public bool AnswersAgree => Before.Timings.Zip(After.Timings).All(pair => pair.First.Answer == pair.Second.Answer);

    public void Print(IAnsiConsole console)
    {
        var stored = Before.Tiers.Sum(tier => tier.Bytes);
        console.MarkupLine($"Made and loaded [bold]{Rows:N0}[/] rows in [bold]{LoadTime.TotalSeconds:F1} s[/].");
        console.MarkupLine(
            $"{Megabytes(CsvBytes)} of CSV is stored in [bold]{Megabytes(stored)}[/]. The policy took {TieringTime.TotalSeconds:F1} s.");
        console.Write(Sizes());
        console.Write(Times());
        foreach (var timing in After.Timings)
        {
            console.MarkupLineInterpolated($"[grey]{timing.Title}: {timing.Sql}[/]");
        }

        console.MarkupLine(AnswersAgree
            ? "\n[green]Every answer is the same, hot or cold.[/]\nFor a server of your own, run [bold]granary serve[/]."
            : "\n[red]An answer changed when its rows went cold.[/] That is a fault in Granary.");
    }

    private static string Megabytes(long bytes) => $"{bytes / 1e6:F1} MB";

    private static string Spell(Timing timing) => $"{timing.First.TotalMilliseconds:N1} / {timing.Best.TotalMilliseconds:N1} ms";

    private static Table NewTable(int labels, params string[] headers) => new Table().RoundedBorder().AddColumns(
        [.. headers.Select((header, index) => new TableColumn(header) { Alignment = index < labels ? Justify.Left : Justify.Right })]);

    private Table Sizes()
    {
        var table = NewTable(labels: 2, "granary.runs", "Tier", "Runs", "Rows", "Size");
        foreach (var (moment, measured) in new[] { ("Before", Before), ("After", After) })
        {
            foreach (var tier in measured.Tiers)
            {
                var colour = tier.Name == "hot" ? "orange1" : "aqua";
                table.AddRow(moment, $"[{colour}]{tier.Name}[/]", $"{tier.Runs:N0}", $"{tier.Rows:N0}", Megabytes(tier.Bytes));
            }
        }

        return table;
    }

    private Table Times()
    {
        var table = NewTable(labels: 1, "Query (first / best run)", "All hot", "Mostly cold", "Answer");
        foreach (var (hot, cold) in Before.Timings.Zip(After.Timings))
        {
            table.AddRow(hot.Title, Spell(hot), Spell(cold), hot.Answer == cold.Answer ? "[green]same[/]" : "[red]differs[/]");
        }

        return table;
    }
}
