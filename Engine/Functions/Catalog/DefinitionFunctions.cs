using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Functions that print definitions and comments. Each gives NULL for an oid that names nothing.</summary>
internal sealed class DefinitionFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        var flag = BuiltinTypes.Boolean;
        Add(set, "pg_get_expr", [PgNodeTree, Oid, flag], (session, given) =>
            DefinitionPrinter.Print(session, StoredTree.Parse($"{given[0]}"), (bool)given[2])).Defaults(false);
        Add(set, "pg_get_indexdef", [Oid, Integer, flag], IndexDefinition).Defaults(0, false);
        Add(set, "pg_get_constraintdef", [Oid, flag], (session, given) => ConstraintDefinition(session, OidIn(given), (bool)given[1]))
            .Defaults(false);
        Add(set, "pg_get_partkeydef", [Oid], (session, given) => PrinterOf(session, OidIn(given), isPretty: false)?.PartitionKey());
        Add(set, "pg_get_partition_constraintdef", [Oid], (session, given) =>
            PrinterOf(session, OidIn(given), isPretty: false)?.PartitionConstraint());
        Add(set, "pg_get_viewdef", [Oid, flag], (session, given) => ViewDefinition(session, OidIn(given))).Defaults(false);
        Add(set, "pg_get_viewdef", [Oid, Integer], (session, given) => ViewDefinition(session, OidIn(given)));
        Add(set, "pg_get_viewdef", [Text, flag], (session, given) => ViewDefinition(session, NamedIn(session, given).Oid)).Defaults(false);
        Add(set, "pg_get_serial_sequence", [Text, Text], SerialSequence);
        Add(set, "pg_tablespace_location", [Oid], (session, given) =>
            ClusterCatalogs.AllTablespaces(session).FirstOrDefault(tablespace => tablespace.Oid == OidIn(given))?.Location);
        Add(set, "obj_description", [Oid], (session, given) =>
            ObjectCatalogs.CommentsIn(session).FirstOrDefault(comment =>
                comment.Key.Oid == OidIn(given) && comment.Key.Attribute == 0).Value);
        Add(set, "obj_description", [Oid, Name], (session, given) => ObjectCatalogs.CommentsIn(session)
            .GetValueOrDefault(
                new ObjectAddress((ObjectClass)(SystemCatalog.Find(SchemaDef.CatalogOid, $"{given[1]}")?.Oid ?? 0), OidIn(given))));
        Add(set, "col_description", [Oid, Integer], (session, given) =>
            ObjectCatalogs.CommentsIn(session).GetValueOrDefault(new ObjectAddress(ObjectClass.Relation, OidIn(given), (int)given[1])));
        Add(set, "shobj_description", [Oid, Name], (session, given) => session.Cluster.Find<SharedObject>(OidIn(given))?.Comment);

        // There are no such objects yet, so every oid names nothing.
        Add(set, "pg_get_statisticsobjdef_columns", [Oid], (_, _) => null).Also("pg_get_statisticsobjdef");
    }

    public static Registration Add(FunctionSet set, string name, SqlType[] parameters, Func<ISession, object[], string?> body) => set
        .AddKernel(name, parameters, Text, (arguments, count, call) => SystemValues.ColumnOf(Text, Enumerable.Range(0, count).Select(row =>
            Array.Exists(arguments, argument => argument.IsNull(row))
                ? null
                : body(call.Session, Array.ConvertAll(arguments, argument => argument.GetValue(row)!)))))
        .Stable()
        .NeedsSession();

    private static int OidIn(object[] given) => (int)(long)given[0];

    private static Relation NamedIn(ISession session, object[] given) =>
        RelationArguments.Get(session, session.Speller.OidOf(RegKind.Class, $"{given[0]}"));

    private static DefinitionPrinter? PrinterOf(ISession session, int tableOid, bool isPretty) =>
        session.Catalog.Find<TableDef>(tableOid) is { } table ? new DefinitionPrinter(session, table, isPretty) : null;

    private static string? ViewDefinition(ISession session, int oid) =>
        ViewPrinter.Find(session.Catalog, oid) is { } view ? new ViewPrinter(session, view).Definition() : null;

    private static string? IndexDefinition(ISession session, object[] given) =>
        session.Catalog.Find<IndexDef>(OidIn(given)) is { } index && PrinterOf(session, index.TableOid, (bool)given[2]) is { } printer
            ? (int)given[1] == 0 ? printer.Index(index) : printer.IndexColumn(index, (int)given[1])
            : null;

    private static string? ConstraintDefinition(ISession session, int oid, bool isPretty) =>
        ConstraintRow.Find(session.Catalog, oid) is { } row ? DefinitionPrinter.Print(session, row, isPretty) : null;

    private static string? SerialSequence(ISession session, object[] given)
    {
        var table = NamedIn(session, given);
        var ordinal = table.GetOwnColumn($"{given[1]}");
        return session.Catalog.All<SequenceDef>()
            .FirstOrDefault(owned => owned.TableOid == table.Oid && owned.ColumnOrdinal == ordinal) is { } sequence
            ? session.Speller.Qualify(sequence)
            : null;
    }
}
