using System.Globalization;
using System.Text;

namespace Granary.Benchmarks.Workloads;

/// <summary>
/// Made-up readings of devices that each report once a minute. As in the Time Series Benchmark Suite's CPU table, ten gauges wander
/// between 0 and 100 by normal steps; here five are whole numbers and five have one decimal.
/// </summary>
internal sealed class DeviceMetrics(int devices)
{
    public const int Values = 10;

    private readonly Random _random = new(1);
    private double[]? _gauges;
    private long _rows;

    public static DateTime Start { get; } = new(2026, 1, 1);

    /// <summary>The next rows in order of time, as lines of COPY's text format.</summary>
    public byte[] Next(int count)
    {
        var text = new StringBuilder();
        _gauges ??= [.. Enumerable.Range(0, devices * Values).Select(_ => _random.NextDouble() * 100)];
        for (var end = _rows + count; _rows < end; _rows++)
        {
            var device = (int)(_rows % devices);
            text.Append(CultureInfo.InvariantCulture, $"{Start.AddMinutes(_rows / devices):yyyy-MM-dd HH:mm:ss}\t{device}");
            for (var i = 0; i < Values; i++)
            {
                ref var gauge = ref _gauges[(device * Values) + i];
                var step = Math.Sqrt(-2 * Math.Log(1 - _random.NextDouble())) * Math.Cos(2 * Math.PI * _random.NextDouble());
                gauge = Math.Clamp(gauge + step, 0, 100);
                text.Append(CultureInfo.InvariantCulture, $"\t{Math.Round(gauge, i < Values / 2 ? 0 : 1)}");
            }

            text.Append('\n');
        }

        return Encoding.ASCII.GetBytes(text.ToString());
    }
}
