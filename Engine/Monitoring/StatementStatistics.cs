using System.Collections.Concurrent;

namespace Granary.Engine.Monitoring;

public readonly record struct StatementKey(int RoleOid, int DatabaseOid, long QueryId);

/// <summary>A row of <c>pg_stat_statements</c>. Times are milliseconds, and <paramref name="Squares"/> sums their squares.</summary>
public sealed record StatementTotals(
    StatementKey Key, string Text, long Calls, long Rows, double Time, double Squares, double Least, double Most)
{
    public StatementTotals Plus(StatementTotals other) => new(
        Key, Text, Calls + other.Calls, Rows + other.Rows, Time + other.Time, Squares + other.Squares, Math.Min(Least, other.Least),
        Math.Max(Most, other.Most));
}

/// <summary>One gateway's totals for each shape of statement.</summary>
public sealed class StatementStatistics
{
    /// <summary>Beyond this many shapes, the least called tenth is forgotten.</summary>
    public const int MostShapes = 5000;

    private readonly ConcurrentDictionary<StatementKey, Entry> _entries = [];
    private readonly Lock _gate = new();

    public void Add(int roleOid, int databaseOid, in StatementShape shape, double milliseconds, long rows)
    {
        var key = new StatementKey(roleOid, databaseOid, shape.Id);
        (_entries.TryGetValue(key, out var entry) ? entry : Admit(key, shape.Text)).Add(milliseconds, rows);
    }

    public StatementTotals[] List() => [.. _entries.Select(pair => pair.Value.Read(pair.Key)).Where(totals => totals.Calls > 0)];

    public void Reset(StatementKey pattern)
    {
        foreach (var key in _entries.Keys.Where(key => (pattern.RoleOid == 0 || pattern.RoleOid == key.RoleOid)
            && (pattern.DatabaseOid == 0 || pattern.DatabaseOid == key.DatabaseOid)
            && (pattern.QueryId == 0 || pattern.QueryId == key.QueryId)))
        {
            _entries.TryRemove(key, out _);
        }
    }

    private Entry Admit(StatementKey key, string text)
    {
        lock (_gate)
        {
            foreach (var rare in _entries.Count < MostShapes ? [] : List().OrderBy(totals => totals.Calls).Take(MostShapes / 10))
            {
                _entries.TryRemove(rare.Key, out _);
            }

            return _entries.GetOrAdd(key, new Entry(text));
        }
    }

    private sealed class Entry(string text)
    {
        private readonly Lock _gate = new();
        private long _calls;
        private long _rows;
        private double _time;
        private double _squares;
        private double _least = double.MaxValue;
        private double _most;

        public void Add(double time, long rows)
        {
            lock (_gate)
            {
                (_calls, _rows, _time, _squares) = (_calls + 1, _rows + rows, _time + time, _squares + (time * time));
                (_least, _most) = (Math.Min(_least, time), Math.Max(_most, time));
            }
        }

        public StatementTotals Read(StatementKey key)
        {
            lock (_gate)
            {
                return new StatementTotals(key, text, _calls, _rows, _time, _squares, _least, _most);
            }
        }
    }
}
