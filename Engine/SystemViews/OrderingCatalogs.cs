using System.IO.Hashing;
using System.Text;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of collations and operator classes. A type has one order, so it has one class for each index method.</summary>
internal sealed class OrderingCatalogs : ISystemRelations
{
    private const int FirstClassOid = 15000;

    /// <summary>Above users' oids, and below those of array types.</summary>
    private const int NamedCollationBit = 1 << 29;

    private static readonly Dictionary<string, int> Collations =
        new() { ["default"] = 100, ["C"] = 950, ["POSIX"] = 951, ["ucs_basic"] = 12340 };

    private static readonly (string Method, SqlType Type)[] Classes =
    [
        .. from method in (string[])["btree", "hash", "brin"]
           from type in BuiltinTypes.All.Where(type => type is { Kind: 'b', Element: null, IsComparable: true })
               .Concat([AnyArray, AnyEnum, Record])
           select (method, type),
        ("gin", AnyArray), ("gin", BuiltinTypes.Jsonb),
    ];

    public static int CollationOf(SqlType type, string? named = null) =>
        (type.Element ?? type).Category == 'S' ? CollationOid(named ?? type.Collation ?? "default") : 0;

    public static int ClassOf(string method, SqlType type)
    {
        var input = type.Base switch
        {
            { Element: not null } => AnyArray,
            { Kind: 'e' } => AnyEnum,
            { Kind: 'c' } => Record,
            var own => own,
        };
        return FirstClassOid + Array.FindIndex(Classes, known => method.EndsWith(known.Method, StringComparison.Ordinal)
            && known.Type.Oid == (input.Oid == Varchar.Oid ? Text.Oid : input.Oid));
    }

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<string>(3456, "pg_collation", CollationsInUse)
        {
            { "oid", Oid, name => CollationOid(name) },
            { "collname", Name, name => name },
            { "collnamespace", Oid, SchemaDef.CatalogOid },
            { "collowner", Oid, RoleDef.SuperuserOid },
            { "collprovider", InternalChar, name => name == "default" ? 'd' : IsIcu(name) ? 'i' : 'c' },
            { "collisdeterministic", BuiltinTypes.Boolean, true },
            { "collencoding", Integer, -1 },
            { "collcollate collctype", Text, name => name == "default" || IsIcu(name) ? null : name == "POSIX" ? name : "C" },
            { "colliculocale", Text, name => IsIcu(name) ? name.Replace("-x-icu", "", StringComparison.Ordinal) : null },
            { "collversion", Text },
        }.PerCatalog(),
        new SystemTable<(int Index, (string Method, SqlType Type) Class)>(2616, "pg_opclass", _ => Classes.Index())
        {
            { "oid", Oid, row => FirstClassOid + row.Index },
            { "opcmethod", Oid, row => RelationCatalogs.Methods[row.Class.Method] },
            { "opcname", Name, row => NameOf(row.Class) },
            { "opcnamespace", Oid, SchemaDef.CatalogOid },
            { "opcowner", Oid, RoleDef.SuperuserOid },
            { "opcfamily", Oid, row => FirstClassOid + row.Index },
            { "opcintype", Oid, row => row.Class.Type.Oid },
            { "opcdefault", BuiltinTypes.Boolean, true },
            { "opckeytype", Oid, 0 },
        },
        new SystemTable<(int Index, (string Method, SqlType Type) Class)>(2753, "pg_opfamily", _ => Classes.Index())
        {
            { "oid", Oid, row => FirstClassOid + row.Index },
            { "opfmethod", Oid, row => RelationCatalogs.Methods[row.Class.Method] },
            { "opfname", Name, row => NameOf(row.Class) },
            { "opfnamespace", Oid, SchemaDef.CatalogOid },
            { "opfowner", Oid, RoleDef.SuperuserOid },
        },
    ];

    private static string NameOf((string Method, SqlType Type) known) =>
        $"{known.Type.Name.Replace("any", "", StringComparison.Ordinal)}{(known.Method == "brin" ? "_minmax" : "")}_ops";

    private static bool IsIcu(string collation) => CollatedType.Of(Text, collation) is CollatedType;

    private static int CollationOid(string name) => Collations.TryGetValue(name, out var oid)
        ? oid
        : NamedCollationBit | (int)(XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(name)) % NamedCollationBit);

    /// <summary>ICU has hundreds, which differ between machines, so only those that the database names are listed.</summary>
    public static IEnumerable<string> CollationsInUse(ISession session) => Collations.Keys.Union(
        session.Catalog.All<Relation>()
            .SelectMany(relation => relation.Columns.Select(column => column.Collation ?? column.Type.Collation)
                .Append((relation as TypeDef)?.Type.Collation))
            .OfType<string>());
}
