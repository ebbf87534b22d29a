using Granary.Engine.Binding;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.TimeSeries;

/// <summary>Turns <c>locf</c> and <c>interpolate</c> into window calls that find a row's neighbours in its series.</summary>
internal sealed class GapValues(BindContext context, ColumnRef time, ColumnRef[] series, ColumnRef isPresent)
{
    private readonly List<WindowCall> _earlier = [];
    private readonly List<WindowCall> _later = [];

    public Expr Rewrite(Expr expr) => expr.MapOperands(Rewrite) is var mapped && IsFiller(mapped) && mapped is Call call
        ? Array.Exists(expr.Operands(), operand => operand.Contains(IsFiller))
            ? throw SqlException.NotSupported("a call of locf or interpolate within another")
            : call.Function.Name == GapFunctions.Carry ? Carried(call) : Interpolated(call)
        : mapped;

    public PlanNode Plan(PlanNode input)
    {
        PlanNode Over(PlanNode rows, List<WindowCall> calls, bool descending) => calls.Count == 0 ? rows : new Window(
            rows,
            [.. series.Select(key => new SortKey(key, default))],
            [new SortKey(time, new SortOrder(descending, descending))],
            [.. calls]);
        return Over(Over(input, _later, descending: true), _earlier, descending: false);
    }

    private static bool IsFiller(Expr expr) =>
        expr is Call { Function: { Name: GapFunctions.Carry or GapFunctions.Interpolate, Routine: null } };

    private static Column Line(Column[] arguments, int count, CallContext call)
    {
        var results = ColumnBuilder.For(call.ResultType.Physical, count);
        for (var row = 0; row < count; row++)
        {
            var values = Array.ConvertAll(arguments, argument => argument.GetValue(row));
            long TimeAt(int position) => Convert.ToInt64(values[position], null);
            results.AppendValue(
                values.Contains(null) ? null : GapFunctions.Between(TimeAt(0), TimeAt(1), values[2]!, TimeAt(3), values[4]!));
        }

        return results.Build();
    }

    private Case Carried(Call call)
    {
        var (value, first, skipsNulls) = (call.Arguments[0], call.Arguments[1], Conditions.IsTrue(call.Arguments[2]));
        var counts = new Junction(IsAnd: true, [isPresent, new Not(new Junction(IsAnd: true, [skipsNulls, new IsNull(value)]))]);
        var (when, carried) = Neighbour(_earlier, value, counts);
        return new Case([counts, value, new IsNull(when), first, carried], call.Type);
    }

    private Case Interpolated(Call call)
    {
        Expr[] points = [time, .. Point(_earlier, call.Arguments[1]), .. Point(_later, call.Arguments[2])];
        var line = new ScalarFunction(GapFunctions.Interpolate, Array.ConvertAll(points, point => point.Type), call.Type, Line)
        {
            NeedsSession = true,
        };
        return new Case([isPresent, call.Arguments[0], new Call(line, points, call.Type)], call.Type);

        // Beyond the series' first or last row, the point is the one that the call gives, if any.
        Expr[] Point(List<WindowCall> side, Expr given)
        {
            var (when, value) = Neighbour(side, call.Arguments[0], isPresent);
            return given is Constant { Value: null } ? [when, value]
                : Records.FieldsOf(given) is [var givenTime, var givenValue] ? [Else(when, givenTime.Value), Else(value, givenValue.Value)]
                : throw new SqlException(SqlState.InvalidParameterValue, "interpolate RECORD arguments must have 2 elements");

            Case Else(ColumnRef found, Expr other) =>
                new([new IsNull(when), context.Coerce(other, found.Type, CastContext.Assignment), found], found.Type);
        }
    }

    /// <summary>The time and the value of the nearest row that counts, on one side.</summary>
    private (ColumnRef Time, ColumnRef Value) Neighbour(List<WindowCall> side, Expr value, Expr counts)
    {
        var nearest = FunctionRegistry.Builtin.Find(side == _earlier ? "last" : "first")[0];
        ColumnRef Add(Expr wanted)
        {
            side.Add(new WindowCall(context.NewColumn(nearest.Name, wanted), nearest, [wanted, time], counts) { Unit = FrameUnit.Rows });
            return side[^1].Column;
        }

        return (Add(time), Add(value));
    }
}
