using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>Computes a user's aggregate on the gateway, by calling its transition function for each row.</summary>
internal sealed class UserAggregate(UserAggregate.Bound steps, RunContext context) : Accumulator
{
    private readonly List<(object? Value, bool HasStarted)> _states = [];

    public static Function Bind(BindContext context, RoutineDef routine, RoutineLink link, Expr[] arguments, Signature signature)
    {
        var steps = BindSteps(context, routine.Steps!, Array.ConvertAll(arguments, argument => argument.Type), signature.Actual);
        return link.Describe(new AggregateFunction(routine.Name, [], signature.Result, call =>
            new UserAggregate(steps, (RunContext)call.Environment)));
    }

    public static Bound BindSteps(BindContext outer, AggregateSteps steps, SqlType[] arguments, Polymorphism actual)
    {
        var session = outer.Session;
        var state = actual.Resolve(StoredRoutines.TypeOf(session, steps.StateTypeOid));
        var context = new BindContext(session) { ParameterTypes = [state, .. arguments] };
        Expr Step(QualifiedName name, int count) => new ExpressionBinder(context, new Scope(null)).Bind(
            new FunctionCall(name, [.. Enumerable.Range(1, count).Select(number => new ParameterReference(number))]),
            new Clause("aggregate steps"));
        var transition = Step(steps.Transition, arguments.Length + 1);
        if (transition.Type != state)
        {
            throw new SqlException(SqlState.DatatypeMismatch, $"return type of transition function {steps.Transition} is not {state}");
        }

        var isStrict = transition is Call { Function: var function }
            && (function.Routine is { } link ? context.Catalog.Get<RoutineDef>(link.Oid).IsStrict : function.IsStrict);
        if (isStrict && steps.Initial is null && arguments.FirstOrDefault()?.Base != state.Base)
        {
            throw new SqlException(
                SqlState.InvalidFunctionDefinition,
                "must not omit initial value when transition function is strict and transition type is not compatible with input type");
        }

        var final = steps.Final is null ? new Parameter(0, state) : Step(steps.Final, steps.FinalExtra ? arguments.Length + 1 : 1);
        var initial = steps.Initial is null ? null : state.ParseValue(steps.Initial, session.Format);
        return new Bound(Evaluator.Compile(transition, []), Evaluator.Compile(final, []), final.Type, initial, isStrict, arguments.Length)
        {
            Uses = [.. context.Routines],
        };
    }

    public override void Reserve(int groupCount) =>
        _states.AddRange(Enumerable.Repeat((steps.Initial, steps.Initial is not null), Math.Max(groupCount - _states.Count, 0)));

    public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
    {
        for (var row = 0; row < count; row++)
        {
            var group = groups.IsEmpty ? 0 : groups[row];
            var values = new object?[arguments.Length + 1];
            values[0] = _states[group].Value;
            for (var i = 0; i < arguments.Length; i++)
            {
                values[i + 1] = arguments[i].GetValue(row);
            }

            if (!steps.IsStrict || Array.IndexOf(values, null, 1) < 0)
            {
                _states[group] = (steps.IsStrict && !_states[group].HasStarted ? values[1] : Evaluate(steps.Transition, values), true);
            }
        }
    }

    public override Column Results(int start, int count)
    {
        var results = ColumnBuilder.For(steps.Result.Physical, count);
        foreach (var (state, _) in _states.GetRange(start, count))
        {
            results.AppendValue(Evaluate(steps.Final, [state, .. new object?[steps.Arguments]]));
        }

        return results.Build();
    }

    // Accumulators cannot wait, so a step that runs a query holds its thread. It is never a grain's.
    private object? Evaluate(Evaluator step, object?[] values) =>
        step.ValueAsync(new RunContext(context.Session, context.Snapshot, values)).AsTask().GetAwaiter().GetResult();

    /// <summary>The steps read the state and then the arguments, as parameters.</summary>
    internal sealed record Bound(Evaluator Transition, Evaluator Final, SqlType Result, object? Initial, bool IsStrict, int Arguments)
    {
        public int[] Uses { get; init; } = [];
    }
}
