using System.Globalization;

namespace Granary.Benchmarks;

/// <summary>Prints a table in Markdown, a line as soon as it is measured.</summary>
internal sealed class Report
{
    private readonly int[] _widths;

    public Report(params string[] headings)
    {
        _widths = [.. headings.Select((heading, i) => Math.Max(heading.Length, i == 0 ? 44 : 10))];
        Console.WriteLine();
        Add([.. headings]);
        Console.WriteLine($"|{string.Join('|', _widths.Select(width => new string('-', width + 2)))}|");
    }

    public static string Milliseconds(TimeSpan time) => Number(time.TotalMilliseconds, time.TotalMilliseconds < 100 ? "N1" : "N0", " ms");

    public static string Megabytes(double bytes) => Number(bytes / 1e6, "N1", " MB");

    public static string Times(double ratio) => Number(ratio, "N2", "×");

    public static string Number(double value, string format = "N0", string unit = "") =>
        value.ToString(format, CultureInfo.InvariantCulture) + unit;

    public void Add(params string[] cells) =>
        Console.WriteLine(
            $"| {string.Join(" | ", cells.Select((cell, i) => i == 0 ? cell.PadRight(_widths[i]) : cell.PadLeft(_widths[i])))} |");
}
