using Granary.Engine.Catalogs;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of objects that cannot be made yet. Clients join with them, and rightly find no rows.</summary>
internal sealed class EmptyCatalogs : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        Empty(3541, "pg_range",
            "rngtypid oid, rngsubtype oid, rngmultitypid oid, rngcollation oid, rngsubopc oid, rngcanonical regproc, rngsubdiff regproc"),
        Empty(6106, "pg_publication_rel", "oid oid, prpubid oid, prrelid oid, prqual pg_node_tree, prattrs int2vector"),
        Empty(6237, "pg_publication_namespace", "oid oid, pnpubid oid, pnnspid oid"),
        Empty(6104, "pg_publication",
            "oid oid, pubname name, pubowner oid, puballtables bool, pubinsert bool, pubupdate bool, pubdelete bool, "
            + "pubtruncate bool, pubviaroot bool"),
        Empty(3381, "pg_statistic_ext", "oid oid, stxrelid oid, stxname name, stxnamespace oid, stxowner oid, stxstattarget int4, "
            + "stxkeys int2vector, stxkind _char, stxexprs pg_node_tree"),
    ];

    private static SystemRelation Empty(int oid, string name, string columns) => new()
    {
        Oid = oid,
        Name = name,
        SchemaOid = SchemaDef.CatalogOid,
        Columns = [.. columns.Split(", ").Select(column => column.Split(' ')).Select(words =>
            new ColumnDef(words[0], BuiltinTypes.Find(words[1])!))],
        Read = _ => AsyncEnumerable.Empty<Batch>(),
    };
}
