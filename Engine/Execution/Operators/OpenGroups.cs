using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

/// <summary>The groups that an aggregation holds, with the state of each call.</summary>
internal sealed class OpenGroups : IDisposable
{
    /// <summary>About what one call's state takes for one group, with the slack of its growing array.</summary>
    private const int StateBytes = 40;

    private readonly SqlType[] _keyTypes;
    private readonly CompiledCall[] _calls;
    private readonly AggregatePhase _phase;
    private readonly RunContext _context;
    private readonly MemoryGrant _grant;
    private readonly GroupedRows _groups = new();
    private KeyTable _table = null!;
    private ColumnBuilder[] _keyValues = null!;
    private CallState[] _states = [];

    public OpenGroups(SqlType[] keyTypes, CompiledCall[] calls, AggregatePhase phase, RunContext context)
    {
        (_keyTypes, _calls, _phase, _context, _grant) = (keyTypes, calls, phase, context, new MemoryGrant(context));
        Start();
    }

    public bool IsFull { get; private set; }

    public async ValueTask AddAsync(Frame rows, Column[] keys)
    {
        Insert(keys, rows.Count);
        foreach (var state in _states)
        {
            await state.AddAsync(rows, _groups);
        }
    }

    /// <summary>Adds the rows whose groups it has, and gives the others. No group may be added afterwards.</summary>
    public async ValueTask<int[]> AddKnownAsync(Frame rows, Column[] keys)
    {
        var groups = _table.Find(keys, rows.Count);
        var known = Selections.Where(rows.Count, row => groups[row] >= 0);
        _groups.Start(known.Length, hasKeys: true);
        Lanes.Gather<int>(groups, known, _groups.Ids);
        foreach (var state in known.Length == 0 ? [] : _states)
        {
            await state.AddAsync(rows.Subset(known), _groups);
        }

        return Selections.Where(rows.Count, row => groups[row] < 0);
    }

    public void Merge(Column[] keys, IEnumerable<Column[]> partials, int count)
    {
        Insert(keys, count);
        foreach (var (state, partial) in _states.Zip(partials))
        {
            state.Accumulator.Merge(_groups.Ids, partial, count);
        }
    }

    /// <summary>Gives the results, and starts again with no groups.</summary>
    public async IAsyncEnumerable<Batch> FinishAsync()
    {
        var total = _keyTypes.Length == 0 ? 1 : _table.Count;
        foreach (var state in _states)
        {
            await state.FinishAsync(total);
        }

        for (var start = 0; start < total; start += Batch.PreferredRows)
        {
            var count = Math.Min(Batch.PreferredRows, total - start);
            var results = _states.SelectMany(state => _phase == AggregatePhase.Partial
                ? state.Accumulator.States(start, count)
                : [state.Accumulator.Results(start, count)]);
            yield return new Batch([.. _keyValues.Select(values => values.Build().Slice(start, count)), .. results], count);
        }

        Start();
    }

    public void Dispose()
    {
        Array.ForEach(_states, state => state.Dispose());
        _grant.Dispose();
    }

    private void Start()
    {
        Array.ForEach(_states, state => state.Dispose());
        (_table, IsFull) = (new KeyTable(_keyTypes), false);
        _keyValues = Array.ConvertAll(_keyTypes, type => ColumnBuilder.For(type.Physical));
        _states = Array.ConvertAll(_calls, call => new CallState(call, _keyTypes.Length > 0, _context));
        _grant.Dispose();
    }

    private void Insert(Column[] keys, int count)
    {
        using var loan = Scratch.Lend(_context.Scratch);
        var before = _table.Count;
        _groups.Start(count, hasKeys: keys.Length > 0);
        _table.Map(keys, _groups.Ids, insert: true);
        var firsts = KeyTable.FirstRows(_groups.Ids, before, _table.Count);
        for (var i = 0; i < keys.Length && firsts.Length > 0; i++)
        {
            _keyValues[i].AppendRows(keys[i], firsts);
        }

        foreach (var state in _states)
        {
            state.Accumulator.Reserve(Math.Max(_table.Count, 1));
        }

        IsFull |= firsts.Length > 0
            && !_grant.TryAdd(
                KeyTable.SizeOf(keys, count, firsts.Length) + ((long)firsts.Length * (keys.Length + _calls.Length) * StateBytes));
    }
}
