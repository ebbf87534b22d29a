using Granary.Engine.Catalogs;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of objects that cannot be made. Clients join with them, and rightly find no rows.</summary>
internal sealed class EmptyCatalogs : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        Empty(3541, "pg_range",
            "rngtypid oid, rngsubtype oid, rngmultitypid oid, rngcollation oid, rngsubopc oid, rngcanonical regproc, "
            + "rngsubdiff regproc"),
        Empty(6104, "pg_publication",
            "oid oid, pubname name, pubowner oid, puballtables bool, pubinsert bool, pubupdate bool, pubdelete bool, "
            + "pubtruncate bool, pubviaroot bool"),
        Empty(6106, "pg_publication_rel", "oid oid, prpubid oid, prrelid oid, prqual pg_node_tree, prattrs int2vector"),
        Empty(6237, "pg_publication_namespace", "oid oid, pnpubid oid, pnnspid oid"),
        Empty(12068, "pg_publication_tables", "pubname name, schemaname name, tablename name, attnames _name, rowfilter text"),
        Empty(6100, "pg_subscription",
            "oid oid, subdbid oid, subskiplsn text, subname name, subowner oid, subenabled bool, subbinary bool, substream bool, "
            + "subtwophasestate char, subdisableonerr bool, subconninfo text, subslotname name, subsynccommit text, "
            + "subpublications _text"),
        Empty(6102, "pg_subscription_rel", "srsubid oid, srrelid oid, srsubstate char, srsublsn text"),
        Empty(6000, "pg_replication_origin", "roident oid, roname text"),
        Empty(12257, "pg_replication_slots",
            "slot_name name, plugin name, slot_type text, datoid oid, database name, temporary bool, active bool, active_pid int4, "
            + "xmin xid, catalog_xmin xid, restart_lsn text, confirmed_flush_lsn text, wal_status text, safe_wal_size int8, "
            + "two_phase bool"),
        Empty(3381, "pg_statistic_ext",
            "oid oid, stxrelid oid, stxname name, stxnamespace oid, stxowner oid, stxstattarget int4, stxkeys int2vector, "
            + "stxkind _char, stxexprs pg_node_tree"),
        Empty(2328, "pg_foreign_data_wrapper",
            "oid oid, fdwname name, fdwowner oid, fdwhandler oid, fdwvalidator oid, fdwacl _aclitem, fdwoptions _text"),
        Empty(1417, "pg_foreign_server",
            "oid oid, srvname name, srvowner oid, srvfdw oid, srvtype text, srvversion text, srvacl _aclitem, srvoptions _text"),
        Empty(3118, "pg_foreign_table", "ftrelid oid, ftserver oid, ftoptions _text"),
        Empty(1418, "pg_user_mapping", "oid oid, umuser oid, umserver oid, umoptions _text"),
        Empty(12327, "pg_user_mappings", "umid oid, srvid oid, srvname name, umuser oid, usename name, umoptions _text"),
        Empty(2602, "pg_amop",
            "oid oid, amopfamily oid, amoplefttype oid, amoprighttype oid, amopstrategy int2, amoppurpose char, amopopr oid, "
            + "amopmethod oid, amopsortfamily oid"),
        Empty(2603, "pg_amproc", "oid oid, amprocfamily oid, amproclefttype oid, amprocrighttype oid, amprocnum int2, amproc regproc"),
        Empty(2607, "pg_conversion",
            "oid oid, conname name, connamespace oid, conowner oid, conforencoding int4, contoencoding int4, conproc regproc, "
            + "condefault bool"),
        Empty(3576, "pg_transform", "oid oid, trftype oid, trflang oid, trffromsql regproc, trftosql regproc"),
        Empty(3466, "pg_event_trigger", "oid oid, evtname name, evtevent name, evtowner oid, evtfoid oid, evtenabled char, evttags _text"),
        Empty(12023, "pg_rules", "schemaname name, tablename name, rulename name, definition text"),
        Empty(2613, "pg_largeobject", "loid oid, pageno int4, data bytea"),
        Empty(2995, "pg_largeobject_metadata", "oid oid, lomowner oid, lomacl _aclitem"),
        Empty(3596, "pg_seclabel", "objoid oid, classoid oid, objsubid int4, provider text, label text"),
        Empty(3592, "pg_shseclabel", "objoid oid, classoid oid, provider text, label text"),
        Empty(12099, "pg_seclabels",
            "objoid oid, classoid oid, objsubid int4, objtype text, objnamespace oid, objname text, provider text, label text"),
        Empty(6243, "pg_parameter_acl", "oid oid, parname text, paracl _aclitem"),
        Empty(12090, "pg_prepared_xacts", "transaction xid, gid text, prepared timestamptz, owner name, database name"),
        Empty(3602, "pg_ts_config", "oid oid, cfgname name, cfgnamespace oid, cfgowner oid, cfgparser oid"),
        Empty(3603, "pg_ts_config_map", "mapcfg oid, maptokentype int4, mapseqno int4, mapdict oid"),
        Empty(3600, "pg_ts_dict", "oid oid, dictname name, dictnamespace oid, dictowner oid, dicttemplate oid, dictinitoption text"),
        Empty(3601, "pg_ts_parser",
            "oid oid, prsname name, prsnamespace oid, prsstart regproc, prstoken regproc, prsend regproc, prsheadline regproc, "
            + "prslextype regproc"),
        Empty(3764, "pg_ts_template", "oid oid, tmplname name, tmplnamespace oid, tmplinit regproc, tmpllexize regproc"),
    ];

    private static SystemRelation Empty(int oid, string name, string columns) => new()
    {
        Oid = oid,
        Name = name,
        SchemaOid = SchemaDef.CatalogOid,
        Columns = [.. columns.Split(", ").Select(column => column.Split(' ')).Select(words =>
            new ColumnDef(words[0], BuiltinTypes.Find(words[1])!))],
        Read = (_, _) => AsyncEnumerable.Empty<Batch>(),
    };
}
