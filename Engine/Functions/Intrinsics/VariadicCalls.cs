using Granary.Engine.Expressions;

namespace Granary.Engine.Functions;

/// <summary>Calls a built-in variadic function with the elements of an array that is computed for each row.</summary>
internal sealed class VariadicCalls : IFunctionFamily
{
    /// <summary>Takes the function's signature as text, its other arguments, and the array.</summary>
    private static readonly ScalarFunction Spread = Intrinsics.Define("variadic", Apply, isStrict: false)
        with
    { Volatility = Volatility.Stable };

    private static readonly Lazy<ILookup<string, ScalarFunction>> BySignature =
        new(() => FunctionRegistry.Builtin.All.OfType<ScalarFunction>().Where(function => function.IsVariadic).ToLookup(SignatureOf));

    /// <summary>The call has one element in the place of the array.</summary>
    public static Call Of(Call call, Expr array) => call.Function is ScalarFunction { IsVariadic: true } function
        ? new Call(Spread with { NeedsSession = function.NeedsSession },
            [Constant.Of(SignatureOf(function)), .. call.Arguments[..^1], array], call.Type)
        : throw SqlException.NotSupported($"a computed VARIADIC argument of {call.Function.Name}");

    public void Register(FunctionSet set) => set.Add(Spread);

    private static string SignatureOf(Function function) =>
        $"{function.Schema}.{function.Name}({string.Join<SqlType>(',', function.Parameters)})";

    private static Column Apply(Column[] arguments, int count, CallContext context)
    {
        var function = BySignature.Value[$"{arguments[0].GetValue(0)}"].First();
        var results = ColumnBuilder.For(context.ResultType.Physical, count);
        for (var row = 0; row < count; row++)
        {
            // Of the built-in functions, only format takes a NULL array for an empty one.
            if ((arguments[^1].GetValue(row) ?? (function.Name == "format" ? ArrayValue.Of(new Column<int>([])) : null)) is not Bytes array)
            {
                results.AppendNull();
                continue;
            }

            var elements = ArrayValue.Decode(array).Elements;
            Column[] given = [.. arguments[1..^1].Select(argument => argument.Take([row])),
                .. Enumerable.Range(0, elements.Length).Select(i => elements.Slice(i, 1))];
            SqlType[] types = [.. context.ArgumentTypes[1..^1],
                .. Enumerable.Repeat(context.ArgumentTypes[^1].Base.Element!, elements.Length)];
            results.AppendRow(function.Kernel(given, 1, context with { ArgumentTypes = types }), 0);
        }

        return results.Build();
    }
}
