using System.Numerics;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Statistics;
using Granary.Engine.SystemViews;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>The bytes of stored runs and indexes, hot and cold, and of the fresh rows that are only in the log.</summary>
internal sealed class SizeFunctions : IFunctionFamily
{
    private static readonly string[] Units = ["bytes", "kB", "MB", "GB", "TB", "PB"];

    public void Register(FunctionSet set)
    {
        Add(set, "pg_relation_size", [RegClass], (session, given) => OfRelationAsync(session, given[0], own: true, indexes: false))
            .Also("pg_table_size");
        Add(set, "pg_total_relation_size", [RegClass], (session, given) => OfRelationAsync(session, given[0], own: true, indexes: true));
        Add(set, "pg_relation_size", [RegClass, Text], (session, given) => $"{given[1]}" is "main" or "fsm" or "vm" or "init"
            ? OfRelationAsync(session, given[0], own: $"{given[1]}" == "main", indexes: false)
            : throw new SqlException(SqlState.InvalidParameterValue, "invalid fork name"));
        Add(set, "pg_indexes_size", [RegClass], (session, given) => OfRelationAsync(session, given[0], own: false, indexes: true));
        Add(set, "pg_database_size", [Oid], (session, given) =>
            OfDatabaseAsync(session, session.Cluster.Find<DatabaseDef>((int)(long)given[0]!), given[0]));
        Add(set, "pg_database_size", [Name], (session, given) =>
            OfDatabaseAsync(session, session.Cluster.Find<DatabaseDef>($"{given[0]}"), given[0]));
        Add(set, "pg_tablespace_size", [Oid], (session, given) => OfTablespaceAsync(session, (long)given[0]!));
        set.Add("pg_size_pretty", BigInt, Text, size => Bytes.From(Spell(size)));
        set.Add("pg_size_pretty", BuiltinTypes.Numeric, Text, (size, call) =>
        {
            var text = BuiltinTypes.Numeric.FormatValue(size, call.Format);
            return Bytes.From(BigInteger.TryParse(text.Split('.')[0], out var whole) && BigInteger.Abs(whole) >= 10 * 1024
                ? Spell(whole)
                : $"{text} bytes");
        });
    }

    private static Registration Add(
        FunctionSet set, string name, SqlType[] parameters, Func<ISession, object?[], ValueTask<object?>> body) =>
        set.Add(new AsyncFunction(name, parameters, BigInt, (arguments, call) => body(call.Session, arguments))).Volatile().NeedsSession();

    private static async ValueTask<object?> OfRelationAsync(ISession session, object? oid, bool own, bool indexes)
    {
        var relation = Names.FindRelation(session, (int)(long)oid!);
        if ((relation is IndexDef index ? session.Table(index.TableOid) : relation) is not TableDef table)
        {
            return relation is null ? null : 0L;
        }

        var sizes = await RelationSizes.MeasureAsync(session, [table]);
        return (own ? sizes.BytesOf(relation, session.Catalog) : 0) + (indexes && relation is TableDef ? sizes.IndexBytesOf(table) : 0);
    }

    private static async ValueTask<object?> OfDatabaseAsync(ISession session, DatabaseDef? database, object? named) => database is null
        ? throw new SqlException(SqlState.InvalidCatalogName, $"database \"{named}\" does not exist")
        : !session.May(Privileges.Connect, database) && !session.ActsAs(BuiltinRoles.ReadAllStats) ? throw Rights.Denied(database)
        : await SumAsync(session, await session.Database.ReadCatalogAsync(database.Oid));

    /// <summary>A cold run is in its table's <c>ttl_space</c>, and a hot one in the default tablespace.</summary>
    private static async ValueTask<object?> OfTablespaceAsync(ISession session, long oid)
    {
        if (session.Cluster.Find<TablespaceDef>((int)oid) is { } asked && !session.ActsAs(BuiltinRoles.ReadAllStats))
        {
            session.Require(Privileges.Create, asked);
        }

        var bytes = 0L;
        foreach (var database in session.Cluster.All<DatabaseDef>())
        {
            var catalog = await session.Database.ReadCatalogAsync(database.Oid);
            int PlaceOf(RunSummary run) =>
                run.ObjectKey is null ? ClusterCatalogs.HotSpace.Oid : catalog.Get<TableDef>(run.TableOid).Tiering?.TablespaceOid ?? 0;
            var runs = await session.Database.ListRunsAsync([.. catalog.All<TableDef>().Where(table => table.Partitioning is null)]);
            bytes += runs.Where(run => PlaceOf(run) == oid).Sum(run => run.Bytes);
        }

        return ClusterCatalogs.AllTablespaces(session).Any(tablespace => tablespace.Oid == oid) ? bytes : null;
    }

    private static async ValueTask<long> SumAsync(ISession session, Catalog catalog)
    {
        var sizes = await RelationSizes.MeasureAsync(session, catalog.All<TableDef>());
        return catalog.All<TableDef>().Sum(table => sizes.BytesOf(table, catalog) + sizes.IndexBytesOf(table));
    }

    /// <summary>In the smallest unit that gives a number below 10,240, rounded half away from zero.</summary>
    private static string Spell(BigInteger size)
    {
        BigInteger In(int unit) => unit == 0 ? BigInteger.Abs(size) : ((BigInteger.Abs(size) >> ((10 * unit) - 1)) + 1) / 2;
        var chosen = Enumerable.Range(0, Units.Length).FirstOrDefault(unit => In(unit) < 10 * 1024, Units.Length - 1);
        return $"{size.Sign * In(chosen)} {Units[chosen]}";
    }
}
