using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>
/// The functions behind PostgreSQL's operators and aggregates, such as <c>int4pl</c>, which users name in their own aggregates.
/// </summary>
internal sealed class OperatorNames : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        SqlType[] numbers = [SmallInt, Integer, BigInt, Real, BuiltinTypes.Double];
        foreach (var type in numbers.Append(BuiltinTypes.Boolean).Append(Text))
        {
            foreach (var (op, suffix) in "eq ne lt le gt ge".Split(' ').Index())
            {
                set.AddKernel(type.Name + suffix, [type, type], BuiltinTypes.Boolean, (sides, _, _) =>
                    Comparisons.Compare((CompareOp)op, sides[0], sides[1]));
            }
        }

        foreach (var type in numbers)
        {
            set.AddKernel(type.Name + "larger", [type, type], type, Intrinsics.Greatest.Kernel);
            set.AddKernel(type.Name + "smaller", [type, type], type, Intrinsics.Least.Kernel);
        }

        Array.ForEach([("add", "+"), ("sub", "-"), ("mul", "*"), ("div", "/")], named =>
            Alias(set, "numeric_" + named.Item1, named.Item2, BuiltinTypes.Numeric));
        set.Add("numeric_inc", BuiltinTypes.Numeric, BuiltinTypes.Numeric, value => NumericMath.Add(value, new Numeric(1, 0)));
        set.Add("int8inc", BigInt, BigInt, value => Numbers.Arithmetic<long>.Add.Apply(value, 1));
        set.Add("booland_statefunc", BuiltinTypes.Boolean, BuiltinTypes.Boolean, BuiltinTypes.Boolean, (a, b) => a && b);
        set.Add("boolor_statefunc", BuiltinTypes.Boolean, BuiltinTypes.Boolean, BuiltinTypes.Boolean, (a, b) => a || b);
    }

    private static void Alias(FunctionSet set, string name, string symbol, SqlType type) =>
        set.AddKernel(name, [type, type], type, (arguments, count, call) =>
        ((ScalarFunction)FunctionRegistry.Builtin.Find("pg_catalog", symbol, [type, type])!).Kernel(arguments, count, call));
}
