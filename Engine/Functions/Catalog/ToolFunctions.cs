using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Engine.SystemViews.Standard;
using Granary.Sql;
using Granary.Sql.Lexing;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Functions that drivers and tools use to take the catalogs apart.</summary>
internal sealed class ToolFunctions : IFunctionFamily
{
    private const string Standard = "information_schema";

    public void Register(FunctionSet set)
    {
        AddRows(set, "pg_options_to_table", [ArrayOf(Text)], [("option_name", Text), ("option_value", Text)], given =>
            ElementsOf(given[0]).Select(option => $"{option}".Split('=', 2))
                .Select(parts => new object?[] { parts[0], parts.ElementAtOrDefault(1) }));
        AddRows(
            set, "pg_get_keywords", [],
            [("word", Text), ("catcode", InternalChar), ("barelabel", BuiltinTypes.Boolean), ("catdesc", Text), ("baredesc", Text)],
            _ => Keywords.All.OrderBy(word => word.Key, StringComparer.Ordinal).Select(word => new object?[]
            {
                word.Key, "UCTR"[(int)word.Value], !Keywords.NeedsAs(word.Key),
                word.Value switch
                {
                    KeywordClass.ColumnName => "unreserved (cannot be function or type name)",
                    KeywordClass.FunctionName => "reserved (can be function or type name)",
                    _ => "reserved",
                },
                Keywords.NeedsAs(word.Key) ? "requires AS" : "can be bare label",
            }));
        foreach (var (list, element) in new (SqlType, SqlType)[] { (Int2Vector, SmallInt), (OidVector, Oid) }
            .Concat(new SqlType[] { SmallInt, Integer, Oid, Text }.Select(element => (element.Array!, element))))
        {
            AddRows(set, "_pg_expandarray", [list], [("x", element), ("n", Integer)], given =>
                ElementsOf(given[0]).Select((value, i) => new object?[] { value, i + 1 })).InSchema(Standard);
        }

        foreach (var (name, facet) in new (string, Func<TypeFacts, int?>)[]
        {
            ("char_max_length", type => type.Length), ("char_octet_length", type => type.Octets),
            ("numeric_precision", type => type.Precision), ("numeric_precision_radix", type => type.Radix),
            ("numeric_scale", type => type.Scale), ("datetime_precision", type => type.TimePrecision),
        })
        {
            set.AddNullable($"_pg_{name}", Oid, Integer, Integer, (oid, modifier, _) =>
                Find((int)oid) is { } type ? facet(new TypeFacts(type, modifier)) : null).InSchema(Standard);
        }

        DefinitionFunctions.Add(set, "oidvectortypes", [OidVector], (session, given) => string.Join(
            ", ", ElementsOf(given[0]).Select(oid => session.Speller.NameOf(RegKind.Type, (long)oid!) ?? "???")));
        DefinitionFunctions.Add(set, "pg_get_ruledef", [Oid, BuiltinTypes.Boolean], (session, given) =>
            ViewPrinter.Find(session.Catalog, (int)(long)given[0]) is { } view
                ? $"CREATE RULE \"_RETURN\" AS\n    ON SELECT TO {session.Speller.NameOf(RegKind.Class, view.Oid)} DO INSTEAD "
                    + new ViewPrinter(session, view).Definition()
                : null).Defaults(false);
        DefinitionFunctions.Add(set, "pg_describe_object", [Oid, Oid, Integer], Describe);
        set.Add(new SetFunction("pg_timezone_names", [], Record, (_, call) =>
            SystemCatalog.Find(SchemaDef.CatalogOid, "pg_timezone_names")!.Read(call.Session, new SystemRequest([0, 1, 2, 3], null)))
        {
            Columns = [("name", Text), ("abbrev", Text), ("utc_offset", BuiltinTypes.Interval), ("is_dst", BuiltinTypes.Boolean)],
        }).Stable().NeedsSession();
        set.AddSet("pg_listening_channels", [], Text, (_, call) =>
            SystemValues.ColumnOf(Text, call.Session.State<Notifications>().Channels)).Stable().NeedsSession();
        set.Add("nameconcatoid", Name, Oid, Name, (name, oid) => Bytes.From(Identifiers.Truncate($"{name}_{oid}")));
        set.AddNullable("name_subscript", Name, Integer, InternalChar, (name, index, _) =>
            index is < 0 or > Identifiers.MaxBytes ? null : (Bytes?)Bytes.Copy(index < name.Length ? name.Span.Slice(index, 1) : []));
        set.Add("getdatabaseencoding", Name, _ => Bytes.From("UTF8")).Stable();
        set.Add("pg_relation_is_updatable", RegClass, BuiltinTypes.Boolean, Integer, (oid, withTriggers, call) =>
            Names.FindRelation(call.Session, (int)oid) is { } relation ? Updatability.EventsOf(call.Session, relation, withTriggers) : 0)
            .Stable().NeedsSession();
        set.Add("pg_column_is_updatable", RegClass, SmallInt, BuiltinTypes.Boolean, BuiltinTypes.Boolean, (oid, number, _, call) =>
            Names.FindRelation(call.Session, (int)oid) is { } relation && Updatability.IsWritable(call.Session, relation, number - 1))
            .Stable().NeedsSession();

        // All such objects are in pg_catalog, which every search path has.
        set.Add("pg_collation_is_visible", Oid, BuiltinTypes.Boolean, _ => true).Stable().Also(
            "pg_opclass_is_visible", "pg_opfamily_is_visible", "pg_conversion_is_visible", "pg_statistics_obj_is_visible",
            "pg_ts_config_is_visible", "pg_ts_dict_is_visible", "pg_ts_parser_is_visible", "pg_ts_template_is_visible");
    }

    private static IEnumerable<object?> ElementsOf(object? array)
    {
        var values = ArrayValue.Decode((Bytes)array!).Elements;
        return Enumerable.Range(0, values.Length).Select(values.GetValue);
    }

    private static Registration AddRows(
        FunctionSet set, string name, SqlType[] parameters, (string Name, SqlType Type)[] columns,
        Func<object?[], IEnumerable<object?[]>> rows) =>
        set.Add(new SetFunction(name, parameters, Record, (given, _) => SystemValues.BatchesOf(columns, rows(given)))
        {
            Columns = columns,
        });

    private static string? Describe(ISession session, object[] given)
    {
        var (kind, oid, attribute) = ((int)(long)given[0], (int)(long)given[1], (int)given[2]);
        var (noun, named) = (ObjectClass)kind switch
        {
            ObjectClass.Schema => ("schema", RegKind.Namespace),
            ObjectClass.Routine => ("function", RegKind.Procedure),
            ObjectClass.Role => ("role", RegKind.Role),
            _ => ("view", RegKind.Class),
        };
        return new DependencyGraph(session, session.Catalog).Items.FirstOrDefault(item => item.Address.Oid == oid
            && item.Address.Attribute == attribute && DependencyCatalogs.ClassOf(session.Catalog, item.Address) == kind)?.Describe()
            ?? (session.Speller.NameOf(named, oid) is { } builtin ? $"{noun} {builtin}" : null);
    }
}
