using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary><c>generate_series</c>.</summary>
internal sealed class Series : IFunctionFamily
{
    private const string Name = "generate_series";

    public void Register(FunctionSet set)
    {
        Add(set, Integer, Integer, 1, (value, step, _) => (long)value + step == value + step ? value + step : null);
        Add(set, BigInt, BigInt, 1L, (value, step, _) => value + step < value == step < 0 ? value + step : null);
        Add(set, BuiltinTypes.Numeric, BuiltinTypes.Numeric, new Numeric(1, 0), (value, step, _) => NumericMath.Add(value, step));
        Add(set, Timestamp, BuiltinTypes.Interval, null, (value, step, _) => Moments.Add(value, step, Zone.Utc));
        Add(set, TimestampTz, BuiltinTypes.Interval, null, (value, step, call) => Moments.Add(value, step, call.Format.Zone));
    }

    private static void Add<T,
    TStep>(FunctionSet set, SqlType<T> type, SqlType<TStep> stepType, TStep? unit, Func<T, TStep, CallContext, T?> next)
        where T : struct
        where TStep : struct
    {
        set.Add(new SetFunction(Name, [type, type, stepType], type, Run)).StableIf(type == TimestampTz);
        if (unit is not null)
        {
            set.Add(new SetFunction(Name, [type, type], type, (arguments, call) => Run([.. arguments, unit], call)));
        }

        IAsyncEnumerable<Batch> Run(object?[] arguments, CallContext call)
        {
            foreach (var (argument, role) in arguments.Zip(["start value", "stop value", "step size"]))
            {
                if (argument is Numeric { IsFinite: false } special)
                {
                    throw new SqlException(SqlState.InvalidParameterValue, $"{role} cannot be {(special.IsNaN ? "NaN" : "infinity")}");
                }
            }

            return Generate((T)arguments[0]!, (T)arguments[1]!, (TStep)arguments[2]!, next, call).ToAsyncEnumerable();
        }
    }

    private static IEnumerable<Batch> Generate<T,
    TStep>(T start, T stop, TStep step, Func<T, TStep, CallContext, T?> next, CallContext call)
        where T : struct
        where TStep : struct
    {
        var direction = Math.Sign(PhysicalOrder.Compare(step, default));
        if (direction == 0)
        {
            throw new SqlException(SqlState.InvalidParameterValue, "step size cannot equal zero");
        }

        var values = new ColumnBuilder<T>(16);
        for (T? current = start; current is { } value
            && Math.Sign(PhysicalOrder.Compare(value, stop)) != direction; current = next(value, step, call))
        {
            values.Append(value);
            if (values.Count == Batch.PreferredRows)
            {
                call.Cancellation.ThrowIfCancellationRequested();
                yield return new Batch([values.Build()], values.Count);
                values = new ColumnBuilder<T>(Batch.PreferredRows);
            }
        }

        if (values.Count > 0)
        {
            yield return new Batch([values.Build()], values.Count);
        }
    }
}
