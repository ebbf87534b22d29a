using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Collects one SELECT's window calls. Those with the same partitions and order share a step.</summary>
internal sealed class WindowBinder
{
    private static readonly Clause Definition = new("window definitions", Aggregates: true);

    private readonly ExpressionBinder _binder;
    private readonly Dictionary<string, WindowSpecification> _named = [];
    private readonly List<Window> _windows = [];

    public WindowBinder(ExpressionBinder binder, IReadOnlyList<NamedWindow> named)
    {
        _binder = binder;
        foreach (var window in named)
        {
            if (!_named.TryAdd(window.Name, Resolve(window.Specification)))
            {
                throw Fault($"window \"{window.Name}\" is already defined");
            }
        }
    }

    public bool IsEmpty => _windows.Count == 0;

    private BindContext Context => _binder.Context;

    public bool Defines(HashSet<int> ids) => _windows.Exists(window => window.Calls.Any(call => ids.Contains(call.Column.Id)));

    public ColumnRef Add(Call call, Expr? filter, WindowSpecification over)
    {
        if (Defines(call.ColumnIds()) || call.Arguments.Any(argument => argument.Contains(node => node is Call { Function: SetFunction })))
        {
            throw Defines(call.ColumnIds())
                ? Fault("window function calls cannot be nested")
                : new SqlException(SqlState.FeatureNotSupported, "window function calls cannot contain set-returning function calls");
        }

        over = Resolve(over);
        var (partition, order) = (Keys(over.PartitionBy.Select(key => new SortItem(key, false, null))), Keys(over.OrderBy));
        var added = new WindowCall(Context.NewColumn(call.Function.Name, call), call.Function, call.Arguments, filter);
        if (over.Frame is { } frame)
        {
            added = frame.Unit == FrameUnit.Groups && order.Length == 0
                ? throw Fault("GROUPS mode requires an ORDER BY clause")
                : added with
                {
                    Unit = frame.Unit,
                    Start = Edge(frame, frame.Start, order),
                    End = Edge(frame, frame.End, order),
                    Exclusion = frame.Exclusion,
                };
        }

        var index = _windows.FindIndex(window => Same(window.PartitionBy, partition) && Same(window.OrderBy, order));
        if (index < 0)
        {
            _windows.Add(new Window(ValuesScan.Unit, partition, order, [added]));
            return added.Column;
        }

        var repeated = Array.Find(_windows[index].Calls, known => known with { Column = added.Column, Arguments = added.Arguments } == added
            && new Call(known.Function, known.Arguments, call.Type).SameAs(call));
        _windows[index] = repeated is null ? _windows[index] with { Calls = [.. _windows[index].Calls, added] } : _windows[index];
        return (repeated ?? added).Column;
    }

    public void MapExpressions(Func<Expr, Expr> map)
    {
        for (var i = 0; i < _windows.Count; i++)
        {
            _windows[i] = (Window)_windows[i].MapExpressions(map);
        }
    }

    public PlanNode Plan(PlanNode input) =>
        _windows.AsEnumerable().Reverse().Aggregate(input, (plan, window) => window with { Input = plan });

    private static SqlException Fault(string message) => new(SqlState.WindowingError, message);

    private static bool Same(SortKey[] a, SortKey[] b) =>
        a.Length == b.Length && a.Zip(b).All(pair => pair.First.Order == pair.Second.Order && pair.First.Value.SameAs(pair.Second.Value));

    private SortKey[] Keys(IEnumerable<SortItem> items) =>
        [.. items.Select(item => Ordering.KeyOf(Context, _binder.Bind(item.Expression, Definition), item))];

    private WindowSpecification Resolve(WindowSpecification window)
    {
        if (window.Base is not { } name)
        {
            return window;
        }

        var copied = _named.GetValueOrDefault(name)
            ?? throw new SqlException(SqlState.UndefinedObject, $"window \"{name}\" does not exist");
        return window.IsReference ? copied
            : window.PartitionBy.Count > 0 ? throw Fault($"cannot override PARTITION BY clause of window \"{name}\"")
            : window.OrderBy.Count > 0 && copied.OrderBy.Count > 0 ? throw Fault($"cannot override ORDER BY clause of window \"{name}\"")
            : copied.Frame is not null ? throw Fault($"cannot copy window \"{name}\" because it has a frame clause")
            : copied with { OrderBy = [.. copied.OrderBy, .. window.OrderBy], Frame = window.Frame };
    }

    private FrameEdge Edge(WindowFrame frame, FrameBound bound, SortKey[] order)
    {
        if (bound.Offset is null)
        {
            return new FrameEdge(bound.Kind);
        }

        var clause = frame.Unit.ToString().ToUpperInvariant();
        var offset = Ordering.Fixed(_binder, _binder.Bind(bound.Offset, new Clause($"window {clause}")), clause);
        if (frame.Unit != FrameUnit.Range)
        {
            return new FrameEdge(bound.Kind, Context.Require(offset, BuiltinTypes.BigInt, clause));
        }

        var key = order is [var only] ? only : throw Fault("RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column");

        // Integers are moved as numerics, which cannot overflow at the ends of their range.
        var (type, isInteger) = (key.Value.Type.Base, ExprWalk.IsInteger(key.Value.Type));
        SqlType? distance = type.Category is 'D' or 'T' ? BuiltinTypes.Interval
            : isInteger ? BuiltinTypes.BigInt
            : type == BuiltinTypes.Real ? BuiltinTypes.Double
            : type.Category == 'N' ? type
            : null;
        offset = (distance is null ? null : Context.TryCoerce(offset, distance, CastContext.Implicit))
            ?? throw SqlException.NotSupported(
                $"RANGE with offset PRECEDING/FOLLOWING for column type {type} and offset type {offset.Type}");
        var value = isInteger ? Context.Coerce(key.Value, BuiltinTypes.Numeric)
            : type == BuiltinTypes.Time ? Context.Coerce(key.Value, BuiltinTypes.Interval)
            : key.Value;
        var reach = Context.Apply(bound.Kind == FrameBoundKind.Preceding != key.Order.Descending ? "-" : "+", value, offset);
        return new FrameEdge(bound.Kind, offset, reach, Context.Coerce(value, reach.Type));
    }
}
