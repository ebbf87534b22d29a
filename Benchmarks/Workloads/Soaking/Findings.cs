namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>Prints and counts faults. The run goes on after one, since the next may explain it.</summary>
internal sealed class Findings
{
    private const int ShownDifferences = 5;

    private int _count;

    public int Count => _count;

    public void Add(string fault)
    {
        Interlocked.Increment(ref _count);
        Console.WriteLine($"FAULT at {DateTime.UtcNow:HH:mm:ss}: {fault}");
    }

    public void Require(bool holds, string fault)
    {
        if (!holds)
        {
            Add(fault);
        }
    }

    public void RequireSame(string what, IEnumerable<string> expected, IEnumerable<string> found)
    {
        var surplus = expected.Select(row => (Row: row, Sign: -1)).Concat(found.Select(row => (Row: row, Sign: 1)))
            .AggregateBy(entry => entry.Row, 0, (sum, entry) => sum + entry.Sign)
            .ToLookup(entry => Math.Sign(entry.Value), entry => entry.Key);
        Require(!surplus.Contains(-1) && !surplus.Contains(1), $"{what}: missing {Some(surplus[-1])}; unexpected {Some(surplus[1])}");

        static string Some(IEnumerable<string> rows) => $"{rows.Count()} [{string.Join(", ", rows.Take(ShownDifferences))}]";
    }
}
