using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>Computes what depends on nothing, and brings conditions to the forms that other rules look for.</summary>
internal sealed class FoldConstants(CancellationToken cancellation = default)
{
    public PlanNode Apply(PlanNode plan) => plan.MapAllExpressions(Fold);

    public Expr Fold(Expr expr)
    {
        StackGuard.Check();
        switch (expr)
        {
            case Junction junction:
                return FoldJunction(junction);
            case Case choice:
                return FoldCase(choice);
            case Coalesce choice:
                return FoldCoalesce(choice);
            case Subplan subplan:
                return subplan with { Plan = Apply(subplan.Plan), Test = subplan.Test.MapOptional(Fold) };
            case Let { Id: not ColumnRef.DomainValue } let:
                var value = Fold(let.Value);
                return value is Constant && !let.Body.Contains(node => node is Let or Quantified)
                    ? Fold(let.Body.Replace(node => node is ColumnRef local && local.Id == let.Id ? value : node as Subplan))
                    : let.With([value, Fold(let.Body)]);
        }

        expr = expr.MapOperands(Fold);
        var operands = expr.Operands();
        return expr switch
        {
            Not not => Negate(not.Operand),
            Call { Function: ScalarFunction { IsStrict: true } } or Comparison { Op: not CompareOp.NotDistinct }
                when Array.Exists(operands, operand => operand is Constant { Value: null }) => new Constant(null, expr.Type),
            Call { Function: ScalarFunction { Volatility: Volatility.Immutable, NeedsSession: false } } or Comparison or IsNull or Relabel
                or InArray when Array.TrueForAll(operands, operand => operand is Constant) => Evaluate(expr),
            MapElements { Array: Constant } map
                when !map.Conversion.Contains(node => node is Call { Function.Volatility: not Volatility.Immutable }) =>
                Evaluate(expr),
            _ => expr,
        };
    }

    private Constant Evaluate(Expr expr)
    {
        var value = Evaluator.Now(Evaluator.Compile(expr, []).ValueAsync(RunContext.Detached(FormatSettings.Default, cancellation)));
        return new Constant(value, expr.Type) { Modifier = expr.Modifier };
    }

    private static Expr Negate(Expr condition) => condition switch
    {
        Constant constant => new Constant(constant.Value is bool value ? !value : null, constant.Type),
        Not not => not.Operand,
        Junction junction => new Junction(!junction.IsAnd, Array.ConvertAll(junction.Terms, Negate)),
        Comparison { Op: not CompareOp.NotDistinct } test => test with
        {
            Op = test.Op switch
            {
                CompareOp.Equal => CompareOp.NotEqual,
                CompareOp.NotEqual => CompareOp.Equal,
                CompareOp.Less => CompareOp.GreaterOrEqual,
                CompareOp.GreaterOrEqual => CompareOp.Less,
                CompareOp.Greater => CompareOp.LessOrEqual,
                _ => CompareOp.Greater,
            },
        },
        _ => new Not(condition),
    };

    private Expr FoldJunction(Junction junction)
    {
        var terms = new List<Expr>();
        foreach (var term in junction.Terms.Select(Fold))
        {
            if (term is Constant { Value: bool value } && value != junction.IsAnd)
            {
                return term;
            }

            terms.AddRange(
                term is Constant { Value: bool } ? [] : term is Junction inner && inner.IsAnd == junction.IsAnd ? inner.Terms : [term]);
        }

        return terms.Count == 0 ? junction.IsAnd ? Constant.True : Constant.False
            : terms.Count == 1 ? terms[0]
            : junction.IsAnd ? new Junction(IsAnd: true, [.. terms])
            : Factor(terms);
    }

    /// <summary>Takes what all alternatives share out of an OR, where it can serve as a join key or an index condition.</summary>
    private static Expr Factor(List<Expr> alternatives)
    {
        var shared = alternatives[0].Conjuncts()
            .Where(term => !term.IsVolatile() && alternatives.TrueForAll(other => other.Conjuncts().Any(term.SameAs))).ToArray();
        if (shared.Length == 0)
        {
            return new Junction(IsAnd: false, [.. alternatives]);
        }

        var rests = alternatives.ConvertAll(alternative => Conditions.All(alternative.Conjuncts().Where(term => !shared.Any(term.SameAs))));
        return Conditions.All([.. shared, rests.Contains(null) ? null : Conditions.Any(rests!)])!;
    }

    // A branch that cannot be reached is not folded, since that could fail where running the statement would not.
    private Expr FoldCase(Case choice)
    {
        var (parts, otherwise) = (new List<Expr>(), choice.Parts[^1]);
        for (var i = 0; i + 1 < choice.Parts.Length; i += 2)
        {
            var condition = Fold(choice.Parts[i]);
            if (condition is Constant { Value: true })
            {
                otherwise = choice.Parts[i + 1];
                break;
            }

            parts.AddRange(condition is Constant ? [] : [condition, Fold(choice.Parts[i + 1])]);
        }

        return parts.Count == 0 ? Fold(otherwise) : choice with { Parts = [.. parts, Fold(otherwise)] };
    }

    private Expr FoldCoalesce(Coalesce choice)
    {
        var choices = new List<Expr>();
        foreach (var value in choice.Choices.Select(Fold).Where(value => value is not Constant { Value: null }))
        {
            choices.Add(value);
            if (value is Constant)
            {
                break;
            }
        }

        return choices.Count > 1 ? choice with { Choices = [.. choices] } : choices.FirstOrDefault() ?? new Constant(null, choice.Type);
    }
}
