using System.Globalization;

namespace Granary.Benchmarks.Workloads;

/// <summary>Made-up flights with the shape of real ones: in order of time, with a few busy airports and mostly small delays.</summary>
internal static class Flights
{
    private const int Airports = 230;
    private const int Minutes = 181 * 24 * 60;

    public static byte[] GenerateCsv(int rows)
    {
        var random = new Random(1);
        var places = Enumerable.Range(0, Airports)
            .Select(i => (Code: $"{(char)('A' + (i * 7 % 26))}{(char)('A' + (i / 26))}{(char)('A' + random.Next(26))}",
                X: random.Next(2400), Y: random.Next(1100)))
            .ToArray();
        using var csv = new MemoryStream();
        using var writer = new StreamWriter(csv);
        writer.Write("departed,delay,distance,origin,destination\n");
        for (var row = 0; row < rows; row++)
        {
            var (from, to) = (places[Skewed(random, Airports)], places[Skewed(random, Airports)]);
            var departed = new DateTime(2001, 1, 1).AddMinutes((long)row * Minutes / rows);
            var delay = random.Next(-20, 15) + (random.Next(5) == 0 ? Skewed(random, 400) : 0);
            var distance = 60 + (int)double.Hypot(from.X - to.X, from.Y - to.Y);
            writer.Write(string.Create(CultureInfo.InvariantCulture,
                $"{departed:yyyy-MM-dd HH:mm:ss},{delay},{distance},{from.Code},{to.Code}\n"));
        }

        writer.Flush();
        return csv.ToArray();
    }

    private static int Skewed(Random random, int count) => (int)(count * Math.Pow(random.NextDouble(), 3));
}
