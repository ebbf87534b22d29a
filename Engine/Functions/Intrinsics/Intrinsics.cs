using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;

namespace Granary.Engine.Functions;

/// <summary>The functions behind SQL's own syntax. The binder calls them directly, with any types; no name reaches them.</summary>
internal sealed class Intrinsics : IFunctionFamily
{
    public const string Schema = "granary_syntax";

    public static ScalarFunction CastByText { get; } = Define("cast_by_text", ThroughText) with { Volatility = Volatility.Stable };

    /// <summary>The same between types whose text depends on no setting.</summary>
    public static ScalarFunction CastByFixedText { get; } = Define("cast_by_fixed_text", ThroughText);

    /// <summary>The same where names are looked up in the catalog.</summary>
    public static ScalarFunction CastByName { get; } = CastByText with { Name = "cast_by_name", NeedsSession = true };

    /// <summary>Takes the value, the modifier, and whether the cast is explicit.</summary>
    public static ScalarFunction ApplyModifier { get; } = Define("apply_modifier", static (arguments, _, context) =>
        context.ResultType.ApplyModifier(arguments[0], (int)arguments[1].GetValue(0)!, (bool)arguments[2].GetValue(0)!));

    public static ScalarFunction Greatest { get; } =
        Define("greatest", static (arguments, _, context) => Extreme(arguments, CompareOp.Greater, context.ResultType), isStrict: false);

    public static ScalarFunction Least { get; } =
        Define("least", static (arguments, _, context) => Extreme(arguments, CompareOp.Less, context.ResultType), isStrict: false);

    public static ScalarFunction MakeRow { get; } =
        Define("row", static (arguments, count, context) => RecordValue.Encode(context.ArgumentTypes, arguments, count), isStrict: false);

    /// <summary>Takes a record and a field's position.</summary>
    public static ScalarFunction Field { get; } =
        Define("field", static (arguments, _, context) =>
            RecordValue.Field(arguments[0], (int)arguments[1].GetValue(0)!, context.ResultType));

    /// <summary>Takes a record and a flag: whether all its fields are NULL or, if the flag is false, none is.</summary>
    public static ScalarFunction FieldsAreNull { get; } = Define("fields_are_null", static (arguments, _, _) =>
    {
        var wanted = (bool)arguments[1].GetValue(0)!;
        return arguments[0].Map((Bytes record) => Array.TrueForAll(RecordValue.Decode(record), field => field.Value.IsNull(0) == wanted));
    });

    /// <summary>Takes a value, a condition, a SQLSTATE and a message, and gives the value unless the condition is false.</summary>
    public static ScalarFunction Require { get; } = Define(
        "require",
        static (arguments, count, _) => Enumerable.Range(0, count).Any(row => arguments[1].GetValue(row) is false)
            ? throw new SqlException(arguments[2].GetValue(0)!.ToString()!, arguments[3].GetValue(0)!.ToString()!)
            : arguments[0],
        isStrict: false);

    public static ScalarFunction Define(string name, ScalarKernel kernel, bool isStrict = true) =>
        new(name, [BuiltinTypes.Any], BuiltinTypes.Any, kernel) { Schema = Schema, IsVariadic = true, IsStrict = isStrict };

    public void Register(FunctionSet set)
    {
        ScalarFunction[] all = [CastByText, CastByFixedText, CastByName, ApplyModifier, Greatest, Least, MakeRow, Field, FieldsAreNull,
            Require];
        Array.ForEach([.. all, .. ArrayIntrinsics.All], function => set.Add(function));
    }

    private static Column ThroughText(Column[] arguments, int count, CallContext context)
    {
        var (values, text) = (arguments[0].Flatten(), new ByteWriter(count * 16));
        var results = ColumnBuilder.For(context.ResultType.Physical, count);
        for (var row = 0; row < count; row++)
        {
            if (values.IsNull(row))
            {
                results.AppendNull();
                continue;
            }

            var start = text.Length;
            context.ArgumentTypes[0].WriteText(values, row, text, context.Format);
            context.ResultType.ReadText(text.Since(start), results, context.Format);
        }

        return results.Build();
    }

    private static Column Extreme(Column[] arguments, CompareOp better, SqlType type) => arguments.Aggregate((best, next) =>
    {
        var wins = Comparisons.Compare(better, type.ToComparable(next), type.ToComparable(best));
        var rows = Selections.Where(best.Length, row => wins.IsNull(row) ? best.IsNull(row) : wins.Values[row]);
        var results = new Patchwork(type.Physical, best.Length);
        results.Put(Selections.Range(0, best.Length), best);
        results.Put(rows, next.Take(rows));
        return results.Build();
    });
}
