using Granary.Engine.Execution;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>Turns subqueries into joins: EXISTS and IN into semi and anti joins, and correlated aggregates into grouped ones.</summary>
internal sealed class Decorrelate(ColumnIds columns)
{
    public PlanNode Apply(PlanNode plan) => plan.RewriteUp(step => step switch
    {
        Filter filter when filter.Condition.HasSubplan() => Rewrite(filter),
        Project project when project.Items.Any(item => item.Value.HasSubplan()) => Rewrite(project),
        Join { IsLateral: true } join when Unnest(join.Right, join.Left.OutputIds()) is var (right, conditions) =>
            new Join(join.Kind, join.Left, right, Conditions.All([join.Condition, .. conditions])),
        Join
        {
            IsLateral: true, Kind: JoinKind.Inner,
            Right: Project { Input: ProjectSet { Input: ValuesScan { Columns: [], Tuples: [_] } } calls } named
        } join =>
            (calls with { Input = join.Left }).Extend(named.Items).Where([join.Condition]),
        _ => step,
    });

    /// <summary>The plan without its conditions on the outer columns, and those conditions; null if it reads them otherwise.</summary>
    private static (PlanNode Plan, List<Expr> Conditions)? Unnest(PlanNode plan, HashSet<int> outer)
    {
        var pulled = new List<Expr>();
        Expr? Rest(Expr? condition)
        {
            var correlated = condition.Conjuncts().ToLookup(term => term.ColumnIds().Overlaps(outer));
            pulled.AddRange(correlated[true]);
            return Conditions.All(correlated[false]);
        }

        PlanNode Pull(PlanNode node)
        {
            StackGuard.Check();
            switch (node)
            {
                case Filter filter:
                    return Pull(filter.Input).Where([Rest(filter.Condition)]);
                case Join { Kind: JoinKind.Inner, IsLateral: false } join:
                    return join with { Left = Pull(join.Left), Right = Pull(join.Right), Condition = Rest(join.Condition) };
                case Join { Kind: JoinKind.Left or JoinKind.Semi or JoinKind.Anti } join:
                    return join with { Left = Pull(join.Left) };
                case Project project:
                    var (input, kept) = (Pull(project.Input), project.OutputIds());
                    var read = pulled.SelectMany(ExprWalk.ColumnIds).ToHashSet();
                    return new Project(input, [.. project.Items,
                        .. input.Output().Where(column => read.Contains(column.Id) && !kept.Contains(column.Id)).Select(Computed.Kept)]);
                default:
                    return node;
            }
        }

        if (plan.IsVolatile())
        {
            return null;
        }

        var rest = Pull(plan);
        return rest.FreeVariables().Overlaps(outer) || pulled.Exists(ExprWalk.HasSubplan) ? null : (rest, pulled);
    }

    /// <summary>EXISTS asks nothing of the values or their order.</summary>
    private static PlanNode RowsOnly(PlanNode plan) => plan switch
    {
        Project or Sort or Limit { Count: Constant { Value: > 0L }, Offset: null } => RowsOnly(((UnaryNode)plan).Input),
        _ => plan,
    };

    private PlanNode Rewrite(Filter filter)
    {
        var (input, outer, output) = (filter.Input, filter.Input.OutputIds(), filter.Output());
        var rest = new List<Expr>();
        foreach (var term in filter.Condition.Conjuncts())
        {
            var (kind, subplan) = term switch
            {
                Subplan { Kind: SubplanKind.Exists or SubplanKind.Any } test => (JoinKind.Semi, test),
                Not { Operand: Subplan { Kind: SubplanKind.Exists } test } => (JoinKind.Anti, test),
                _ => (JoinKind.Inner, null),
            };
            if (subplan is not null && subplan.ColumnIds().Overlaps(outer) && subplan.Test?.IsVolatile() != true
                && Unnest(Apply(subplan.Test is null ? RowsOnly(subplan.Plan) : subplan.Plan), outer) is var (inner, conditions)
                && conditions.Concat(subplan.Test.Conjuncts())
                    .Any(condition => Join.AsKey(condition, outer, inner.OutputIds()) is not null))
            {
                input = new Join(kind, input, inner, Conditions.All([subplan.Test, .. conditions]));
            }
            else
            {
                rest.Add(JoinAggregates(term, ref input));
            }
        }

        return input.Where(rest).Keep(output);
    }

    private static bool IsOrdered(PlanNode plan) => plan is Sort || (plan is UnaryNode step and not Aggregate && IsOrdered(step.Input));

    /// <summary>A join loses the order of its rows, so it goes below their sort, or is not made.</summary>
    private Project Rewrite(Project project)
    {
        var sort = project.Input as Sort;
        if (sort is null && IsOrdered(project.Input))
        {
            return project;
        }

        var input = sort?.Input ?? project.Input;
        var items = Computed.Map(project.Items, value => JoinAggregates(value, ref input));
        return new Project(sort is null ? input : sort with { Input = input }, items);
    }

    private Expr JoinAggregates(Expr expr, ref PlanNode input)
    {
        var joined = input;
        var outer = input.OutputIds();
        var result = expr.Replace(node =>
            node is Case or Coalesce ? node : node is not Subplan subplan ? null : AsJoin(subplan, outer, ref joined) ?? node);
        input = joined;
        return result;
    }

    /// <summary>
    /// Groups the subquery's rows by what it compares with the outer row. Where no group matches, its aggregates are those of no rows.
    /// </summary>
    private Expr? AsJoin(Subplan subplan, HashSet<int> outer, ref PlanNode input)
    {
        if (subplan is not { Kind: SubplanKind.Scalar, Plan: Project { Items: [var result], Input: Aggregate { Keys: [] } aggregate } }
            || Unnest(Apply(aggregate.Input), outer) is not ({ } inner, [_, ..] conditions)
            || result.Value.IsVolatile() || result.Value.HasSubplan()
            || aggregate.Calls.Any(call => call.Function.NeedsSession)
            || (aggregate with { Input = inner }).FreeVariables().Overlaps(outer))
        {
            return null;
        }

        var equalities = conditions.ConvertAll(condition => Join.AsKey(condition, outer, inner.OutputIds()));
        if (equalities.Exists(equality => equality?.Op != CompareOp.Equal))
        {
            return null;
        }

        Computed[] keys = [.. equalities.Select(equality => new Computed(columns.New("key", equality!.Right.Type), equality.Right))];
        var condition = Conditions.All(equalities.Zip(keys, (equality, key) => equality! with { Right = key.Column }));
        input = new Join(JoinKind.Left, input, new Aggregate(inner, keys, aggregate.Calls), condition);
        return result.Value.Substitute(id =>
            Array.Find(aggregate.Calls, call => call.Column.Id == id) is { } call && OfNoRows(call) is { } empty
            ? new Case([new IsNull(keys[0].Column), new Constant(empty, call.Column.Type), call.Column], call.Column.Type)
            : null);
    }

    private static object? OfNoRows(AggregateCall call)
    {
        var types = Array.ConvertAll(call.Arguments, argument => argument.Type);
        var state = call.Function.Create(new CallContext(types, call.Column.Type, RunContext.Detached(FormatSettings.Default)));
        state.Reserve(1);
        return state.Results(0, 1).GetValue(0);
    }
}
