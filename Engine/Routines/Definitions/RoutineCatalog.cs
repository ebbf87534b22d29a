using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Routines.Definitions;

/// <summary><c>pg_proc</c> and <c>pg_language</c>.</summary>
internal sealed class RoutineCatalog : ISystemRelations
{
    private const string Internal = "internal";

    public static readonly Dictionary<string, int> Languages =
        new() { [Internal] = 12, [RoutineDef.SqlLanguage] = 14, [RoutineDef.ProceduralLanguage] = 13_000 };

    private static readonly Lazy<Dictionary<int, (RoutineDef Routine, char Kind)>> Builtin =
        new(() => BuiltinRoutines.All.Where(routine => !routine.IsOperator).ToDictionary(routine => routine.Oid, Describe));

    public static IEnumerable<RoutineDef> BuiltinDefinitions => Builtin.Value.Values.Select(entry => entry.Routine);

    public static RoutineDef? FindBuiltin(int oid) => Builtin.Value.GetValueOrDefault(oid).Routine;

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<(RoutineDef Routine, char Kind)>(1255, "pg_proc", session => Builtin.Value.Values.Concat(
            session.Catalog.All<RoutineDef>().Select(routine => (routine, routine.Kind.Noun()[0]))))
        {
            { "oid", Oid, row => row.Routine.Oid },
            { "proname", Name, row => row.Routine.Name },
            { "pronamespace", Oid, row => row.Routine.SchemaOid },
            { "proowner", Oid, row => row.Routine.Owner },
            { "prolang", Oid, row => Languages[row.Kind == 'a' ? Internal : row.Routine.Language] },
            { "procost", Real, row => row.Routine.Cost },
            { "prorows", Real, row => row.Routine.ReturnsSet ? row.Routine.Rows : 0f },
            { "provariadic", Oid, (row, session) => VariadicOid(session, row.Routine) },
            { "prosupport", RegProc, 0 },
            { "prokind", InternalChar, row => row.Kind },
            { "prosecdef", BuiltinTypes.Boolean, row => row.Routine.IsSecurityDefiner },
            { "proleakproof", BuiltinTypes.Boolean, row => row.Routine.IsLeakproof },
            { "proisstrict", BuiltinTypes.Boolean, row => row.Routine.IsStrict },
            { "proretset", BuiltinTypes.Boolean, row => row.Routine.ReturnsSet },
            { "provolatile", InternalChar, row => "isv"[(int)row.Routine.Volatility] },
            { "proparallel", InternalChar, row => row.Routine.Parallel[0] },
            { "pronargs", SmallInt, row => row.Routine.InputOids().Count() },
            { "pronargdefaults", SmallInt, row => row.Routine.Parameters.Count(parameter => parameter.Default is not null) },
            { "prorettype", Oid, row => row.Routine.ResultOid },
            { "proargtypes", OidVector, row => row.Routine.InputOids() },
            { "proallargtypes", Oid.Array!, row => WithModes(row.Routine)?.Select(parameter => parameter.TypeOid) },
            { "proargmodes", InternalChar.Array!, row => WithModes(row.Routine)?.Select(parameter => "iobvt"[(int)parameter.Mode]) },
            { "proargnames", Text.Array!, row => NamesOf(row.Routine) },
            { "proargdefaults", PgNodeTree },
            { "protrftypes", Oid.Array! },
            { "prosrc", Text, row => row.Routine.IsAtomic ? "" : row.Routine.Body },
            { "probin", Text },
            { "prosqlbody", PgNodeTree, row => row.Routine.IsAtomic ? row.Routine.Body : null },
            { "proconfig", Text.Array!, row => row.Routine.Settings.Select(setting => $"{setting.Name}={setting.Value}").OrNull() },
            { "proacl", AclItem.Array!, (row, session) => AclText.Of(row.Routine, session) },
        },
        new SystemTable<KeyValuePair<string, int>>(2612, "pg_language", _ => Languages)
        {
            { "oid", Oid, language => language.Value },
            { "lanname", Name, language => language.Key },
            { "lanowner", Oid, RoleDef.SuperuserOid },
            { "lanispl", BuiltinTypes.Boolean, language => language.Key == RoutineDef.ProceduralLanguage },
            { "lanpltrusted", BuiltinTypes.Boolean, language => language.Key != Internal },
            { "lanplcallfoid laninline lanvalidator", Oid, 0 },
            { "lanacl", AclItem.Array! },
        },
    ];

    private static ParameterDef[]? WithModes(RoutineDef routine) =>
        routine.Parameters.Any(parameter => parameter.Mode != ParameterMode.In) ? routine.Parameters : null;

    private static IEnumerable<string>? NamesOf(RoutineDef routine) =>
        routine.Parameters.Any(parameter => parameter.Name is not null)
            ? routine.Parameters.Select(parameter => parameter.Name ?? "")
            : null;

    private static int VariadicOid(ISession session, RoutineDef routine) =>
        Array.Find(routine.Parameters, parameter => parameter.Mode == ParameterMode.Variadic) is { } last
            ? StoredRoutines.ElementOf(StoredRoutines.TypeOf(session, last.TypeOid))?.Oid ?? last.TypeOid
            : 0;

    private static (RoutineDef, char) Describe(Routine routine)
    {
        var (function, count) = (routine.Function, routine.Parameters.Length);
        var parameters = routine.Parameters.Select((type, i) => new ParameterDef(
            function is { IsVariadic: true } && i == count - 1 ? ParameterMode.Variadic : ParameterMode.In,
            function?.ParameterNames.ElementAtOrDefault(i),
            type.Oid,
            count - i <= function?.Defaults.Length ? new Constant(function.Defaults[^(count - i)], type) : null));
        var definition = new RoutineDef
        {
            Oid = routine.Oid,
            Name = routine.Name,
            SchemaOid = SystemCatalog.FindSchema(routine.Schema)!.Oid,
            Parameters = [.. parameters],
            ResultOid = routine.Result.Oid,
            ReturnsSet = function is SetFunction,
            Language = Internal,
            Body = routine.Name,
            Volatility = function?.Volatility ?? Volatility.Stable,
            IsStrict = function?.IsStrict ?? true,
            Parallel = function is { NeedsSession: true } ? "restricted" : "safe",
            Cost = 1,
            Acl = function is { IsRestricted: true } ? [new(RoleDef.SuperuserOid, RoleDef.SuperuserOid, Privileges.Execute)] : null,
        };
        return (definition, function switch { AggregateFunction => 'a', WindowFunction => 'w', _ => 'f' });
    }
}
