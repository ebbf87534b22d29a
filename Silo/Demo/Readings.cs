using System.Globalization;
using System.Text.Unicode;
using Granary.Engine.Copying;

namespace Granary.Silo.Demo;

/// <summary>The CSV of a fleet's readings over the last days, made as it is read. The same count always gives the same values.</summary>
internal sealed class Readings(int count, DateTime today, Action<int> progress) : ICopySource
{
    public const int Days = 30;
    public const int LeastRows = Vehicles * Days;

    private const int Vehicles = 500;
    private const int MaxLineLength = 64;

    private static readonly string[] Depots = ["harbour", "airport", "north", "south", "centre"];

    private readonly Random _random = new(Seed: 1);
    private readonly int[] _speeds = new int[Vehicles];
    private readonly byte[] _lines = new byte[64 << 10];
    private Memory<byte> _unread;
    private int _made;

    public long Bytes { get; private set; }

    public ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        if (_unread.IsEmpty)
        {
            MakeLines();
        }

        var length = Math.Min(buffer.Length, _unread.Length);
        _unread[..length].CopyTo(buffer);
        _unread = _unread[length..];
        return new(length);
    }

    private void MakeLines()
    {
        var (length, first) = (0, today.AddDays(-Days));
        for (; _made < count && length <= _lines.Length - MaxLineLength; _made++)
        {
            var vehicle = _made % Vehicles;
            var time = first.AddSeconds((_made - vehicle) * (Days * TimeSpan.SecondsPerDay) / count);
            var speed = _speeds[vehicle] = Math.Clamp(_speeds[vehicle] + _random.Next(-60, 61), 0, 900 + vehicle);
            var battery = 100 - ((vehicle + (_made / Vehicles / 4)) % 80);
            Utf8.TryWrite(
                _lines.AsSpan(length),
                CultureInfo.InvariantCulture,
                $"{time:s},V{1000 + vehicle},{Depots[vehicle % Depots.Length]},{speed / 10}.{speed % 10},{battery}\n",
                out var written);
            length += written;
        }

        _unread = _lines.AsMemory(0, length);
        Bytes += length;
        progress(_made);
    }
}
