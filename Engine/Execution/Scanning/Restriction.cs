using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Scanning;

/// <summary>
/// A condition that limits one expression of a scan by a value that is known before the scan starts: what indexes, pruning
/// and skipping can use. With <paramref name="IsList"/>, the value is an array or a column of keys.
/// </summary>
internal sealed record Restriction(Expr Subject, CompareOp Op, Expr Value, bool IsList)
{
    private Evaluator? _value;

    public bool IsEquality => Op == CompareOp.Equal;

    /// <summary>Reads a conjunct, given the ids of the scan's columns.</summary>
    public static Restriction? From(Expr condition, HashSet<int> scanned)
    {
        bool IsKnown(Expr value) => !value.ColumnIds().Overlaps(scanned) && !value.IsVolatile();
        return condition switch
        {
            Comparison { Op: not (CompareOp.NotEqual or CompareOp.NotDistinct) } test when IsKnown(test.Right) != IsKnown(test.Left) =>
                (IsKnown(test.Right) ? test : test.Mirrored()) is var limit
                    ? new(limit.Left.WithoutWidening(), limit.Op, limit.Right, false)
                    : null,
            InArray test when IsKnown(test.Array) => new(test.Operand.WithoutWidening(), CompareOp.Equal, test.Array, true),
            InKeys test => new(test.Operand.WithoutWidening(), CompareOp.Equal, test.Keys, true),
            _ => null,
        };
    }

    public static async ValueTask<ValueRange> EvaluateAsync(
        IEnumerable<Restriction> restrictions, SqlType type, RunContext context, bool needsPoints = true)
    {
        var range = new ValueRange(type);
        foreach (var restriction in restrictions)
        {
            restriction._value ??= Evaluator.Compile(restriction.Value, []);
            var value = await restriction._value.ValueAsync(context);
            if (!restriction.IsList)
            {
                range.Limit(restriction.Op, value);
            }
            else if (value is not null)
            {
                range.LimitTo(value as Column ?? ArrayValue.Decode((Bytes)value).Elements, needsPoints);
            }
        }

        return range;
    }
}
