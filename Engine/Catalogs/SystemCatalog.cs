namespace Granary.Engine.Catalogs;

/// <summary>Related system relations. Every class of this assembly that implements it is part of <see cref="SystemCatalog"/>.</summary>
public interface ISystemRelations
{
    IEnumerable<SystemRelation> Define();
}

/// <summary>The schemas and relations that every database has, and that are stored nowhere.</summary>
public static class SystemCatalog
{
    /// <summary>As in PostgreSQL, system relations from this oid on are shown as views.</summary>
    public const int FirstViewOid = 12000;

    public const int InformationSchemaOid = 13000;
    public const int GranarySchemaOid = 13001;
    public const int InternalSchemaOid = 13002;

    private static readonly Dictionary<int, SystemRelation> ByOid = typeof(SystemCatalog).Assembly.GetTypes()
        .Where(type => type.IsClass && type.IsAssignableTo(typeof(ISystemRelations)))
        .SelectMany(type => ((ISystemRelations)Activator.CreateInstance(type)!).Define())
        .ToDictionary(relation => relation.Oid);

    private static readonly Dictionary<(int, string), SystemRelation> ByName =
        ByOid.Values.ToDictionary(relation => (relation.SchemaOid, relation.Name));

    public static IReadOnlyList<SchemaDef> Schemas { get; } =
    [
        new() { Oid = SchemaDef.CatalogOid, Name = "pg_catalog" },
        new() { Oid = InformationSchemaOid, Name = "information_schema" },
        new() { Oid = GranarySchemaOid, Name = "granary" },
        new() { Oid = InternalSchemaOid, Name = "matrixts_internal" },
    ];

    public static IEnumerable<SystemRelation> Relations => ByOid.Values;

    public static SchemaDef? FindSchema(string name) => Schemas.FirstOrDefault(schema => schema.Name == name);

    public static SystemRelation? Find(int oid) => ByOid.GetValueOrDefault(oid);

    public static SystemRelation? Find(int schemaOid, string name) => ByName.GetValueOrDefault((schemaOid, name));
}
