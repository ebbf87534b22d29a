using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Functions between the names of objects and their oids.</summary>
internal sealed class NameFunctions : IFunctionFamily
{
    private static readonly string[] MissingStates =
        [SqlState.UndefinedTable, SqlState.UndefinedObject, SqlState.UndefinedFunction, SqlState.AmbiguousFunction,
            SqlState.InvalidSchemaName];

    public void Register(FunctionSet set)
    {
        SqlType<long>[] types = [RegClass, RegType, RegProc, RegProcedure, RegNamespace, RegRole];
        foreach (var (type, kind) in types.Zip(Enum.GetValues<RegKind>()))
        {
            set.AddNullable($"to_{type.Name}", Text, type, (name, call) => Find(call.Session, kind, name)).Stable().NeedsSession();
        }

        set.AddKernel("pg_typeof", [Any], RegType, (_, count, call) =>
            Column.Repeat(Physical.Int64, (long)call.ArgumentTypes[0].Oid, count))
            .Stable().NotStrict();
        set.AddLenient("format_type", Oid, Integer, Text, (oid, modifier, call) =>
            oid is null ? null : Bytes.From(FormatType(call.Session, (int)oid, modifier)))
            .Stable().NeedsSession();
        set.Add("pg_get_userbyid", Oid, Name, (oid, call) =>
            Bytes.From(call.Session.Cluster.Find<RoleDef>((int)oid)?.Name ?? $"unknown (OID={oid})"))
            .Stable().NeedsSession();
        set.AddNullable("pg_table_is_visible", Oid, BuiltinTypes.Boolean, (oid, call) => IsVisible(call.Session, oid)).Stable()
            .NeedsSession();
        set.AddNullable("pg_type_is_visible", Oid, BuiltinTypes.Boolean, (oid, call) =>
            BuiltinTypes.Find((int)oid) is not null ? true : IsVisible(call.Session, oid & ~Names.RowArrayBit)).Stable().NeedsSession();
        set.AddNullable("pg_function_is_visible", Oid, BuiltinTypes.Boolean, (oid, call) => IsRoutineVisible(call.Session, oid))
            .Stable().NeedsSession().Also("pg_operator_is_visible");
        set.Add("pg_my_temp_schema", Oid, call => call.Session.Catalog.Find<SchemaDef>(call.Session.TemporarySchemaOid)?.Oid ?? 0L).Stable()
            .NeedsSession();
        set.Add("pg_is_other_temp_schema", Oid, BuiltinTypes.Boolean, (oid, call) =>
            call.Session.Catalog.Find<SchemaDef>((int)oid) is { ProcessId: not 0 } && oid != call.Session.TemporarySchemaOid)
            .Stable().NeedsSession();
        set.Add("pg_char_to_encoding", Name, Integer, name => Encodings
            .Where(known => known.Value.Equals($"{name}".Replace("-", "", StringComparison.Ordinal), StringComparison.OrdinalIgnoreCase))
            .Select(known => known.Key).FirstOrDefault(-1)).Stable();
        set.Add("pg_encoding_to_char", Integer, Name, number => Bytes.From(Encodings.GetValueOrDefault(number, ""))).Stable();
    }

    /// <summary>PostgreSQL's numbers for the encodings that clients ask about.</summary>
    private static Dictionary<int, string> Encodings { get; } =
        new() { [0] = "SQL_ASCII", [ClusterCatalogs.Utf8] = "UTF8", [8] = "LATIN1", [24] = "WIN1252" };

    private static long? Find(ISession session, RegKind kind, Bytes name)
    {
        try
        {
            return session.Speller.OidOf(kind, name.ToString());
        }
        catch (SqlException error) when (MissingStates.Contains(error.State))
        {
            return null;
        }
    }

    private static bool? IsVisible(ISession session, long oid) =>
        Names.FindRelation(session, (int)oid) is { } relation ? session.Speller.IsVisible(relation) : null;

    private static bool? IsRoutineVisible(ISession session, long oid) =>
        session.Catalog.Find<RoutineDef>((int)oid) is { } stored ? new RoutinePrinter(session, stored).IsVisible
        : BuiltinRoutines.Find(oid) is { } routine ? Names.SearchedSchemas(session).Any(schema => schema.Name == routine.Schema)
        : null;

    private static string FormatType(ISession session, int oid, int? modifier) =>
        Names.FindType(session, oid) is not { } type ? oid == 0 ? "-" : "???"
        : modifier < 0 && type == BuiltinTypes.Char ? type.Name
        : session.Speller.Spell(type, modifier ?? SqlType.NoModifier);
}
