using Granary.Grains.Interfaces.Clock;

namespace Granary.Grains.Clock;

/// <summary>The timestamps of one activation of the clock, and the horizon. Any thread may call it.</summary>
internal sealed class Timeline(long start)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<int, long> _oldestByGateway = [];

    /// <summary>The oldest snapshot that a move has still to catch up from. It is zero until the gateways and moves are known.</summary>
    private long _oldestMove;
    private long _now = start;
    private long _limit;
    private long _horizon;

    /// <summary>Null if the timestamps that were allowed are used up.</summary>
    public ClockReading? TryTick(int gateway, long oldest)
    {
        lock (_gate)
        {
            if (_now >= _limit)
            {
                return null;
            }

            if (gateway != 0)
            {
                _oldestByGateway[gateway] = oldest;
            }

            // After a restart the horizon stays put until every live gateway has reported.
            var horizon = Math.Min(_now, _oldestMove);
            foreach (var reported in _oldestByGateway.Values)
            {
                horizon = Math.Min(horizon, reported);
            }

            return new ClockReading(++_now, _horizon = Math.Max(_horizon, horizon));
        }
    }

    /// <summary>Takes a mark that is durable, or zero when the activation ends.</summary>
    public void AllowUpTo(long mark)
    {
        lock (_gate)
        {
            _limit = mark;
        }
    }

    public int[] Gateways()
    {
        lock (_gate)
        {
            return [.. _oldestByGateway.Keys];
        }
    }

    public void ChangeGateways(int[] alive, int[] gone, long oldestMove)
    {
        lock (_gate)
        {
            Array.ForEach(alive, number => _oldestByGateway.TryAdd(number, 0));
            Array.ForEach(gone, number => _oldestByGateway.Remove(number));
            _oldestMove = oldestMove;
        }
    }
}
