using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Security;

/// <summary>The <c>has_…_privilege</c> functions and their kin. An oid that names nothing gives NULL.</summary>
internal sealed class PrivilegeFunctions : IFunctionFamily
{
    private const string GrantSuffix = " with grant option";

    private delegate bool? Answer(ISession session, Authority role, object[] given);

    public void Register(FunctionSet set)
    {
        Add(set, "table", AclKind.Table, RelationIn);
        Add(set, "sequence", AclKind.Sequence, (session, named) => RelationIn(session, named)?.As<SequenceDef>(ObjectKind.Sequence));
        Add(set, "schema", AclKind.Schema, (session, named) =>
            named is long oid ? session.Speller.FindSchema((int)oid) : Names.GetSchema(session, $"{named}"));
        Add(set, "database", AclKind.Database, (session, named) =>
            named is long oid ? session.Cluster.Find<DatabaseDef>((int)oid) : Databases.Get(session, $"{named}"));
        Add(set, "tablespace", AclKind.Tablespace, (session, named) =>
            ClusterCatalogs.AllTablespaces(session).FirstOrDefault(space => named is long oid ? space.Oid == oid : space.Name == $"{named}")
            ?? (named is long ? null : Tablespaces.Get(session, $"{named}")));
        Add(set, "function", AclKind.Routine, (session, named) => OidIn(session, RegKind.Procedure, named) is var oid
            ? session.Catalog.Find<RoutineDef>(oid) ?? RoutineCatalog.FindBuiltin(oid)
            : null);
        Add(set, "type", AclKind.Type, (session, named) => Names.FindType(session, OidIn(session, RegKind.Type, named)) is { } type
            ? session.Catalog.Find<TypeDef>(type.Oid & ~Names.RowArrayBit) ?? new TypeDef { Oid = 0, Name = type.Name, SchemaOid = 0 }
            : null);
        Add(set, "language", AclKind.Type, (_, named) =>
            RoutineCatalog.Languages.Any(each => named is long oid ? each.Value == oid : each.Key == $"{named}")
                ? new TypeDef { Oid = 0, Name = $"{named}", SchemaOid = 0 }
                : named is long ? null : throw new SqlException(SqlState.UndefinedObject, $"language \"{named}\" does not exist"));
        foreach (var named in new SqlType[] { Text, Oid })
        {
            Add(set, "has_any_column_privilege", [named], (session, role, given) => RelationIn(session, given[0]) is { } relation
                ? Has(session, role, relation, AclKind.OfColumns, given[1], [.. relation.LiveOrdinals().SelectMany(relation.AclOfColumn)])
                : null);
            Add(set, "has_column_privilege", [named, Text], HasOnColumn);
            Add(set, "has_column_privilege", [named, SmallInt], HasOnColumn);
            Add(set, "pg_has_role", [named == Text ? Name : named], HasRole);
            set.Add(new AsyncFunction("row_security_active", [named], BuiltinTypes.Boolean, (given, call) =>
                new(RelationIn(call.Session, given[0]!) is TableDef table && call.Session.IsSubjectToPolicies(table))))
                .Stable().NeedsSession();
        }

        set.Add(new AsyncFunction("acldefault", [InternalChar, Oid], AclItem.Array!, (given, call) => new(SystemValues.Convert(
            AclItem.Array!, AclText.Print(call.Session, DefaultAcl($"{given[0]}", (int)(long)given[1]!)))))).Stable().NeedsSession();
        set.Add(new SetFunction("aclexplode", [AclItem.Array!], Record, (given, call) =>
            AsyncEnumerable.Repeat(Explode(call.Session, given[0]), 1))
        {
            Columns = [("grantor", Oid), ("grantee", Oid), ("privilege_type", Text), ("is_grantable", BuiltinTypes.Boolean)],
        }).Stable().NeedsSession();
    }

    private static void Add(FunctionSet set, string noun, AclKind kind, Func<ISession, object, CatalogObject?> find)
    {
        foreach (var named in new SqlType[] { Text, Oid })
        {
            Add(set, $"has_{noun}_privilege", [named], (session, role, given) =>
                find(session, given[0]) is { } target ? Has(session, role, target, kind.All, given[1], []) : null);
        }
    }

    /// <summary>Adds the three forms: for a role by name, by oid, and for the current one.</summary>
    private static void Add(FunctionSet set, string name, SqlType[] target, Answer answer)
    {
        foreach (var role in new SqlType[][] { [Name], [Oid], [] })
        {
            set.Add(new AsyncFunction(name, [.. role, .. target, Text], BuiltinTypes.Boolean, (given, call) =>
            {
                var authority = call.Session.AuthorityOf(role.Length == 0 ? null : RoleIn(call.Session, given[0]!));
                return new(answer(call.Session, authority, given[role.Length..]!));
            })).Stable().NeedsSession();
        }
    }

    private static int RoleIn(ISession session, object named) =>
        named is long oid ? (int)oid : $"{named}" == "public" ? AclEntry.Public : Roles.Get(session, $"{named}").Oid;

    private static int OidIn(ISession session, RegKind kind, object named) =>
        (int)(named as long? ?? session.Speller.OidOf(kind, $"{named}"));

    private static Relation? RelationIn(ISession session, object named) =>
        Names.FindRelation(session, OidIn(session, RegKind.Class, named));

    private static string[] Words(object list) => $"{list}".ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries);

    private static SqlException Unknown(string word) => new(SqlState.InvalidParameterValue, $"unrecognized privilege type: \"{word}\"");

    private static bool Has(ISession session, Authority role, CatalogObject target, Privileges allowed, object list, AclEntry[] ofColumns)
    {
        AclEntry[] acl = [.. session.AclOf(target), .. ofColumns];
        return Words(list).Max(word => word.EndsWith(GrantSuffix, StringComparison.Ordinal) is var passesOn
            && AclKind.Parse(passesOn ? word[..^GrantSuffix.Length] : word) is { } one && allowed.HasFlag(one)
                ? passesOn ? role.Grantable(target.Owner, acl).HasFlag(one)
                    : session.May(one, target, role) || role.Granted(acl).HasFlag(one)
                : throw Unknown(word));
    }

    private static bool? HasOnColumn(ISession session, Authority role, object[] given) => RelationIn(session, given[0]) is { } relation
        && (given[1] is short number ? number - 1 : relation.GetOwnColumn($"{given[1]}")) is var ordinal
        && relation.Columns.ElementAtOrDefault(ordinal) is { IsDropped: false }
            ? Has(session, role, relation, AclKind.OfColumns, given[2], relation.AclOfColumn(ordinal))
            : null;

    private static bool? HasRole(ISession session, Authority role, object[] given)
    {
        var group = RoleIn(session, given[0]);
        return Words(given[1]).Max(word => word.Split(' ') switch
        {
            ["usage"] => role.ActsAs(group),
            ["member"] => role.IsMemberOf(group),
            ["usage" or "member", "with", "grant" or "admin", "option"] => role.Administers(group),
            _ => throw Unknown(word),
        });
    }

    private static AclEntry[] DefaultAcl(string letter, int owner) => letter switch
    {
        "c" => [],
        "r" => AclKind.Table.Default(owner),
        "s" => AclKind.Sequence.Default(owner),
        "d" => AclKind.Database.Default(owner),
        "f" => AclKind.Routine.Default(owner),
        "l" or "T" => AclKind.Type.Default(owner),
        "n" => AclKind.Schema.Default(owner),
        "t" => AclKind.Tablespace.Default(owner),
        "F" or "S" => [new(owner, owner, Privileges.Usage)],
        "L" => [new(owner, owner, Privileges.Select | Privileges.Update)],
        _ => throw new SqlException(SqlState.InvalidParameterValue, $"unrecognized object type abbreviation: {letter}"),
    };

    private static Batch Explode(ISession session, object? array)
    {
        var items = ArrayValue.Decode((Bytes)array!).Elements;
        var rows = Enumerable.Range(0, items.Length).Select(i => AclText.Parse(session, $"{items.GetValue(i)}"))
            .SelectMany(entry => AclKind.Each(entry.Held), (entry, one) => (entry, one)).ToArray();
        return new Batch(
            [
                SystemValues.ColumnOf(Oid, rows.Select(object (row) => row.entry.Grantor)),
                SystemValues.ColumnOf(Oid, rows.Select(object (row) => row.entry.Grantee)),
                SystemValues.ColumnOf(Text, rows.Select(row => AclKind.Keyword(row.one))),
                SystemValues.ColumnOf(BuiltinTypes.Boolean, rows.Select(object (row) => row.entry.Grantable.HasFlag(row.one))),
            ],
            rows.Length);
    }
}
