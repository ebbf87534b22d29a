using Granary.Engine.Functions;
using Granary.Engine.Sessions;

namespace Granary.Tests.Functions;

/// <summary>Calls built-in functions on values that are spelled <c>type:text</c>, or just <c>type</c> for NULL.</summary>
internal sealed class Calls(FormatSettings format) : ICallEnvironment
{
    public static Calls Default { get; } = new(FormatSettings.Default);

    public FormatSettings Format => format;

    public ISession Session => throw new InvalidOperationException("These calls have no session.");

    public CancellationToken Cancellation => CancellationToken.None;

    /// <summary>The text of a value, or the SQLSTATE of the error in making it.</summary>
    public static string Outcome(Func<string> run)
    {
        try
        {
            return run();
        }
        catch (SqlException error)
        {
            return error.State;
        }
    }

    public string Run(string name, string[] arguments) => Outcome(() =>
    {
        var parts = Array.ConvertAll(arguments, argument => argument.Split(':', 2));
        var types = Array.ConvertAll(parts, part => BuiltinTypes.Find(part[0])!);
        var function = (ScalarFunction)FunctionRegistry.Builtin.Find("pg_catalog", name, types)!;
        var values = parts.Zip(types, (part, type) => Column.Of(type.Physical, part.Length == 1 ? null : type.ParseValue(part[1], format)));
        return Show(function.Kernel([.. values], 1, new CallContext(types, function.Result, this)), function.Result);
    });

    public string Show(Column result, SqlType type) => result.GetValue(0) is { } value ? type.FormatValue(value, format) : "NULL";
}
