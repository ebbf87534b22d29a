using System.Globalization;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Definitions;

/// <summary>Reads the parts that CREATE and ALTER of routines share.</summary>
internal static class RoutineOptions
{
    private const int MostParameters = 100;

    public static SqlException Invalid(string message) => new(SqlState.InvalidFunctionDefinition, message);

    public static string Language(string name) => name is RoutineDef.SqlLanguage or RoutineDef.ProceduralLanguage ? name
        : name is "c" or "internal" ? throw SqlException.NotSupported($"language \"{name}\"")
        : throw new SqlException(SqlState.UndefinedObject, $"language \"{name}\" does not exist");

    /// <summary>A type, which may be given as a column's.</summary>
    public static (SqlType Type, int Modifier) ResolveType(ISession session, TypeName type)
    {
        if (!type.IsColumnType)
        {
            return Names.ResolveType(session, type);
        }

        var relation = Names.GetRelation(session, new QualifiedName(
            type.Name.Database,
            type.Name.Schema ?? throw new SqlException(
                SqlState.SyntaxError, $"improper %TYPE reference (too few dotted names): {type.Name}")));
        var column = relation.Columns[relation.GetOwnColumn(type.Name.Name)];
        return (column.Type, column.Modifier);
    }

    public static ParameterDef[] Parameters(ISession session, IReadOnlyList<RoutineParameter> written, bool isProcedure)
    {
        var parameters = new List<ParameterDef>();
        foreach (var each in written)
        {
            var type = ResolveType(session, each.Type).Type;
            var parameter = new ParameterDef(each.Mode, each.Name, type.Oid, null);
            var isPassed = parameter.IsInput || isProcedure;
            var fault = each.Type.IsSetOf ? "functions cannot accept set arguments"
                : isPassed && parameters.Exists(earlier => earlier.Mode == ParameterMode.Variadic)
                    ? "VARIADIC parameter must be the last input parameter"
                : each.Mode == ParameterMode.Variadic && StoredRoutines.ElementOf(type) is null ? "VARIADIC parameter must be an array"
                : each.Name is not null && parameters.Exists(earlier => earlier.Name == each.Name
                    && ((earlier.IsInput && parameter.IsInput) || (earlier.IsOutput && parameter.IsOutput)))
                    ? $"parameter name \"{each.Name}\" used more than once"
                : each.Default is not null && !parameter.IsInput ? "only input parameters can have default values"
                : each.Default is null && isPassed && parameters.Exists(earlier => earlier.Default is not null)
                    ? "input parameters after one with a default value must also have defaults"
                : null;
            parameters.Add(fault is not null ? throw Invalid(fault)
                : each.Default is null ? parameter
                : parameter with { Default = BindDefault(session, each.Default.Expression, type) });
        }

        return parameters.Count(parameter => parameter.IsInput) <= MostParameters ? [.. parameters]
            : throw new SqlException(SqlState.TooManyArguments, $"functions cannot have more than {MostParameters} arguments");
    }

    public static RoutineDef Apply(ISession session, RoutineDef routine, IReadOnlyList<Option> options, IReadOnlyList<SetVariable> settings)
    {
        foreach (var (name, value) in options)
        {
            if (routine.Kind == ObjectKind.Procedure && name is not ("as" or "language" or "security_definer"))
            {
                throw Invalid("invalid attribute in procedure definition");
            }

            routine = name switch
            {
                "as" => routine with { Body = value! },
                "language" => routine with { Language = Language(value!) },
                "volatility" => routine with { Volatility = Enum.Parse<Volatility>(value!, ignoreCase: true) },
                "strict" => routine with { IsStrict = value == "true" },
                "security_definer" => routine with { IsSecurityDefiner = value == "true" },
                "leakproof" when value == "true" && !session.CurrentRole.IsSuperuser =>
                    throw new SqlException(SqlState.InsufficientPrivilege, "only superuser can define a leakproof function"),
                "leakproof" => routine with { IsLeakproof = value == "true" },
                "cost" => routine with { Cost = Positive(name, value!) },
                "rows" => routine.ReturnsSet ? routine with { Rows = Positive(name, value!) }
                    : throw new SqlException(SqlState.InvalidParameterValue, "ROWS is not applicable when function does not return a set"),
                "parallel" => value is "safe" or "restricted" or "unsafe" ? routine with { Parallel = value }
                    : throw new SqlException(SqlState.SyntaxError, "parameter \"parallel\" must be SAFE, RESTRICTED, or UNSAFE"),
                _ => throw SqlException.NotSupported($"{name.ToUpperInvariant()} in a function"),
            };
        }

        return routine with { Settings = settings.Aggregate(routine.Settings, (known, statement) => Apply(session, known, statement)) };
    }

    private static RelationOption[] Apply(ISession session, RelationOption[] known, SetVariable statement)
    {
        if (statement.Kind == SetKind.ResetAll)
        {
            return [];
        }

        var setting = session.Settings.FindOrDefine(statement.Name);
        var others = Array.FindAll(known, option => option.Name != setting.Name);
        if (SetCommand.TextOf(statement, setting, session) is not { } text)
        {
            return others;
        }

        setting.Parse(text, session.Settings.ValueOf(setting));
        return [.. others, new RelationOption(setting.Name, text)];
    }

    private static float Positive(string name, string value) =>
        float.Parse(value, CultureInfo.InvariantCulture) is > 0 and var number ? number
        : throw new SqlException(SqlState.InvalidParameterValue, $"{name.ToUpperInvariant()} must be positive");

    private static Expr BindDefault(ISession session, Expression written, SqlType type)
    {
        var context = new BindContext(session) { InlinesRoutines = false };
        var value = new ExpressionBinder(context, new Scope(null)).Bind(written, new Clause("DEFAULT expressions", Subqueries: false));
        return Polymorphism.IsPolymorphic(type) ? value : context.Require(value, type, "DEFAULT");
    }
}
