using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Decides on which shards a table's rows live.</summary>
internal static class TablePlacement
{
    public static readonly string[] OptionNames = ["shard", "tablegroup", "distributed", "distributed_by"];

    public static TopologyDef TopologyOf(ISession session) => session.Cluster.All<TopologyDef>().Single();

    public static SlotMap SlotsOf(ISession session) => TopologyOf(session).Slots;

    /// <summary>Keeps a drain from starting, and so from missing what this transaction places on the shard.</summary>
    public static async ValueTask PinShardsAsync(ISession session) => await session.LockAsync(TopologyOf(session), LockMode.AccessShare);

    public static SqlException NoShard(int shard) => new(SqlState.UndefinedObject, $"shard {shard} does not exist");

    /// <summary>A schema's home shard, or if that has been drained, the one that stands in for it.</summary>
    public static Distribution HomeOf(ISession session, SchemaDef schema) => SlotsOf(session).Shards() is var shards
        && shards.Contains(schema.HomeShard) ? Distribution.On(schema.HomeShard) : Distribution.On(shards[0]);

    public static bool IsNamedIn(TableClauses clauses) => clauses.Distribution is not null || TableOptions.Mentions(clauses, OptionNames);

    /// <summary>The DISTRIBUTED clause, or the options that spell it.</summary>
    public static DistributionClause? ClauseOf(TableClauses clauses, RelationOption[] options)
    {
        DistributionClause?[] named =
        [
            clauses.Distribution,
            options.ValueOf("distributed_by") is { } list ? new(DistributedBy.Hash, TableOptions.NamesIn(list)) : null,
            options.ValueOf("distributed") is { } kind ? new(Enum.Parse<DistributedBy>(kind, ignoreCase: true), []) : null,
        ];
        return named.Count(clause => clause is not null) > 1
            ? throw new SqlException(SqlState.InvalidTableDefinition, "a table can have only one distribution")
            : Array.Find(named, clause => clause is not null);
    }

    public static Distribution Distribute(ISession session, TableDef table, DistributionClause clause)
    {
        var slots = SlotsOf(session);
        return clause.Kind switch
        {
            DistributedBy.Hash =>
                new(DistributionKind.Hash, slots.Shards(), TableOptions.KeyOf(table, clause.Columns, "DISTRIBUTED BY"), slots),
            DistributedBy.Randomly => new(DistributionKind.Random, slots.Shards(), [], null),
            _ => new(DistributionKind.Replicated, slots.Shards(), [], null),
        };
    }

    public static Distribution OnShard(ISession session, int shard) => SlotsOf(session).Shards().Contains(shard)
        ? Distribution.On(shard)
        : throw NoShard(shard);

    /// <summary>For a table that is not HEAP and names no place: by its primary key, else by its first column that can be hashed.</summary>
    public static DistributionClause ByDefault(TableDef table, IReadOnlyList<string> primaryKey)
    {
        string[] usable = [.. table.Columns.Where(column => column.Type.IsComparable && !column.IsVirtual).Select(column => column.Name)];
        string[] key = primaryKey.Count > 0 && primaryKey.All(usable.Contains) ? [.. primaryKey.Distinct()] : [.. usable.Take(1)];
        return new DistributionClause(key.Length > 0 ? DistributedBy.Hash : DistributedBy.Randomly, key);
    }

    /// <summary>A partition lives as its parent does, but those of a table that names no place are dealt round the shards.</summary>
    public static Distribution Below(ISession session, TableDef parent, TableDef partition, int elderSiblings)
    {
        if (parent.Distribution.Kind != DistributionKind.Single || parent.Options.ValueOf("shard") is not null)
        {
            return parent.Distribution with { Key = parent.Distribution.Key.Translate(parent, partition) };
        }

        var shards = SlotsOf(session).Shards();
        var first = Math.Max(0, Array.IndexOf(shards, parent.Distribution.Shards[0]));
        return Distribution.On(shards[(first + elderSiblings) % shards.Length]);
    }

    public static bool AreAlike(Distribution a, Distribution b) => a.Kind == b.Kind
        && a.Shards.SequenceEqual(b.Shards) && a.Key.SequenceEqual(b.Key) && (a.Slots is null || a.Slots.SameAs(b.Slots!));
}
