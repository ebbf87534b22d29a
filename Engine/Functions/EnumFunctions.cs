using Granary.Engine.Catalogs;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Functions of an enum's type. They read their arguments only as limits, so NULL serves as well as a value.</summary>
internal sealed class EnumFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        Add(set, "enum_first", [AnyEnum], AnyEnum, (positions, _) => positions.Length > 0 ? positions[0] : throw NoLabels());
        Add(set, "enum_last", [AnyEnum], AnyEnum, (positions, _) => positions.Length > 0 ? positions[^1] : throw NoLabels());
        Add(set, "enum_range", [AnyEnum], AnyArray, (positions, _) => ArrayValue.Of(new Column<double>(positions)));
        Add(set, "enum_range", [AnyEnum, AnyEnum], AnyArray, (positions, ends) =>
            ArrayValue.Of(new Column<double>(
                Array.FindAll(positions, position => !(position < (double?)ends[0] || position > (double?)ends[1])))));
    }

    private static SqlException NoLabels() => new(SqlState.ObjectNotInPrerequisiteState, "enum contains no values");

    private static void Add(FunctionSet set, string name, SqlType[] parameters, SqlType result, Func<double[], object?[], object> body) =>
        set.AddKernel(name, parameters, result, (arguments, count, call) =>
        {
            var positions = Array.ConvertAll(((EnumType)call.ArgumentTypes[0].Base).Shape.Labels, label => label.Position);
            var results = ColumnBuilder.For(call.ResultType.Physical, count);
            for (var row = 0; row < count; row++)
            {
                results.AppendValue(body(positions, Array.ConvertAll(arguments, argument => argument.GetValue(row))));
            }

            return results.Build();
        }).NotStrict().Stable();
}
