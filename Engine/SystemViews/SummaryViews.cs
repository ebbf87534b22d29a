using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>PostgreSQL's views that list relations by their names.</summary>
internal sealed class SummaryViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<TableDef>(12033, "pg_tables", session =>
            session.Catalog.All<TableDef>().Where(table => table is { Materializes: null, StateOfViewOid: 0 }))
        {
            { "schemaname", Name, SchemaOf },
            { "tablename", Name, table => table.Name },
            { "tableowner", Name, OwnerOf },
            { "tablespace", Name },
            { "hasindexes", BuiltinTypes.Boolean, table => table.Indexes.Length > 0 },
            { "hasrules", BuiltinTypes.Boolean, false },
            { "hastriggers", BuiltinTypes.Boolean, (table, session) => RelationCatalogs.HasTriggers(table, session) },
            { "rowsecurity", BuiltinTypes.Boolean, table => table.HasRowSecurity },
        },
        new SystemTable<ViewDef>(12028, "pg_views", session => session.Catalog.All<ViewDef>())
        {
            { "schemaname", Name, SchemaOf },
            { "viewname", Name, view => view.Name },
            { "viewowner", Name, OwnerOf },
            { "definition", Text, (view, session) => new ViewPrinter(session, view).Definition() },
        },
        new SystemTable<TableDef>(12038, "pg_matviews", session =>
            session.Catalog.All<TableDef>().Where(table => table.Materializes is not null))
        {
            { "schemaname", Name, SchemaOf },
            { "matviewname", Name, table => table.Name },
            { "matviewowner", Name, OwnerOf },
            { "tablespace", Name },
            { "hasindexes", BuiltinTypes.Boolean, table => table.Indexes.Length > 0 },
            { "ispopulated", BuiltinTypes.Boolean, table => !table.IsUnpopulated },
            { "definition", Text, (table, session) =>
                new ViewPrinter(session, ViewPrinter.Find(session.Catalog, table.Oid)!).Definition() },
        },
        new SystemTable<IndexDef>(12043, "pg_indexes", session => session.Catalog.All<IndexDef>())
        {
            { "schemaname", Name, SchemaOf },
            { "tablename", Name, (index, session) => session.Table(index.TableOid).Name },
            { "indexname", Name, index => index.Name },
            { "tablespace", Name },
            { "indexdef", Text, (index, session) =>
                new DefinitionPrinter(session, session.Table(index.TableOid), isPretty: false).Index(index) },
        },
        new SystemTable<(SequenceDef Sequence, long? Last)>(12048, "pg_sequences", SequencesAsync)
        {
            { "schemaname", Name, (row, session) => SchemaOf(row.Sequence, session) },
            { "sequencename", Name, row => row.Sequence.Name },
            { "sequenceowner", Name, (row, session) => OwnerOf(row.Sequence, session) },
            { "data_type", RegType, row => row.Sequence.Type.Oid },
            { "start_value", BigInt, row => row.Sequence.Start },
            { "min_value", BigInt, row => row.Sequence.Minimum },
            { "max_value", BigInt, row => row.Sequence.Maximum },
            { "increment_by", BigInt, row => row.Sequence.Increment },
            { "cycle", BuiltinTypes.Boolean, row => row.Sequence.Cycles },
            { "cache_size", BigInt, row => row.Sequence.Cache },
            { "last_value", BigInt, row => row.Last },
        },
    ];

    public static string? SchemaOf(Relation relation, ISession session) => session.Speller.FindSchema(relation.SchemaOid)?.Name;

    private static string? OwnerOf(Relation relation, ISession session) => session.Cluster.Find<RoleDef>(relation.Owner)?.Name;

    private static async ValueTask<IEnumerable<(SequenceDef, long?)>> SequencesAsync(ISession session)
    {
        var rows = new List<(SequenceDef, long?)>();
        foreach (var sequence in session.Catalog.All<SequenceDef>())
        {
            var (last, isCalled) = await session.Database.ReadSequenceAsync(sequence);
            rows.Add((sequence, isCalled && session.May(Privileges.Select | Privileges.Usage, sequence) ? last : null));
        }

        return rows;
    }
}
