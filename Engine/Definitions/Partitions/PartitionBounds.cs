using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions.Aggregates;
using Granary.Engine.Sessions;
using Granary.Engine.Writing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Binds FOR VALUES, and keeps the partitions of a table apart.</summary>
internal static class PartitionBounds
{
    public static async ValueTask<Catalogs.PartitionBound> BindAsync(ISession session, TableDef parent, Sql.Syntax.PartitionBound syntax)
    {
        var scheme = parent.Partitioning!;
        switch (scheme.Strategy, syntax)
        {
            case (PartitionStrategy.Hash, Sql.Syntax.DefaultBound):
                throw Invalid("a hash-partitioned table may not have a default partition");
            case (_, Sql.Syntax.DefaultBound):
                return new Catalogs.DefaultBound();
            case (PartitionStrategy.Hash, Sql.Syntax.HashBound hash):
                return hash.Modulus <= 0 ? throw Invalid("modulus for hash partition must be an integer value greater than zero")
                    : hash.Remainder >= hash.Modulus ? throw Invalid("remainder for hash partition must be less than modulus")
                    : new Catalogs.HashBound(hash.Modulus, hash.Remainder);
            case (PartitionStrategy.Range, Sql.Syntax.RangeBound range):
                return new Catalogs.RangeBound(
                    await EdgeAsync(session, scheme, range.From, "FROM"), await EdgeAsync(session, scheme, range.To, "TO"));
            case (PartitionStrategy.List, Sql.Syntax.ListBound list):
                var values = new List<object?>();
                foreach (var value in list.Values)
                {
                    values.Add(await ValueAsync(session, value, scheme.Keys[0]));
                }

                return new Catalogs.ListBound([.. values.DistinctBy(value => PartitionRouter.Encode(scheme, [new RangeEdge(value)]))]);
            default:
                throw Invalid($"invalid bound specification for a {scheme.Strategy.ToString().ToLowerInvariant()} partition");
        }
    }

    public static async ValueTask<object?> ValueAsync(ISession session, Expression value, Expr key)
    {
        try
        {
            var bound = ExpressionBinding.BindValue(
                session, value, "partition bounds", new ColumnDef("partition key", key.Type, key.Modifier));
            return await ExpressionBinding.EvaluateAsync(session, bound);
        }
        catch (SqlException error) when (error.State == SqlState.UndefinedColumn)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "cannot use column reference in partition bound expression")
            {
                Position = error.Position,
            };
        }
    }

    /// <summary>Fails if any row could belong to two of the parent's partitions and these.</summary>
    public static void CheckFree(Catalog catalog, TableDef parent, IReadOnlyList<(string Name, Catalogs.PartitionBound Bound)> added)
    {
        var scheme = parent.Partitioning!;
        (string Name, Catalogs.PartitionBound Bound)[] all =
            [.. catalog.PartitionsOf(parent).Select(old => (old.Name, old.Bound!)), .. added];
        SqlException Overlap(int a, int b) =>
            Conflict($"partition \"{all[Math.Max(a, b)].Name}\" would overlap partition \"{all[Math.Min(a, b)].Name}\"");
        if (Array.FindAll(all, each => each.Bound is Catalogs.DefaultBound) is [var first, var second, ..])
        {
            throw Conflict($"partition \"{second.Name}\" conflicts with existing default partition \"{first.Name}\"");
        }

        var (listed, ranges) = (new Dictionary<Bytes, int>(), new List<(Bytes From, Bytes To, int Index)>());
        foreach (var (index, (name, bound)) in all.Index())
        {
            foreach (var key in ((bound as Catalogs.ListBound)?.Values ?? []).Select(value =>
                PartitionRouter.Encode(scheme, [new RangeEdge(value)])))
            {
                listed[key] = listed.TryGetValue(key, out var other) ? throw Overlap(other, index) : index;
            }

            if (bound is Catalogs.RangeBound range)
            {
                var (from, to) = (PartitionRouter.Encode(scheme, range.From), PartitionRouter.Encode(scheme, range.To));
                ranges.Add(
                    from.CompareTo(to) < 0 ? (from, to, index) : throw Conflict($"empty range bound specified for partition \"{name}\""));
            }

            if (index < all.Length - 1 && bound is Catalogs.HashBound old && all[^1].Bound is Catalogs.HashBound last && Collide(old, last))
            {
                throw Overlap(index, all.Length - 1);
            }
        }

        ranges.Sort((a, b) => a.From.CompareTo(b.From));
        foreach (var (lower, upper) in ranges.Zip(ranges.Skip(1)).Where(pair => pair.First.To.CompareTo(pair.Second.From) > 0))
        {
            throw Overlap(lower.Index, upper.Index);
        }
    }

    private static bool Collide(Catalogs.HashBound a, Catalogs.HashBound b)
    {
        var least = Math.Min(a.Modulus, b.Modulus);
        return Math.Max(a.Modulus, b.Modulus) % least != 0
            ? throw Conflict("every hash partition modulus must be a factor of the next larger modulus")
            : a.Remainder % least == b.Remainder % least;
    }

    private static async ValueTask<RangeEdge[]> EdgeAsync(
        ISession session, PartitionScheme scheme, IReadOnlyList<Expression> values, string clause)
    {
        var edge = values.Count == scheme.Keys.Length
            ? new RangeEdge[values.Count]
            : throw Invalid($"{clause} must specify exactly one value per partitioning column");
        for (var i = 0; i < edge.Length; i++)
        {
            edge[i] = values[i] is ColumnReference { Names: [("minvalue" or "maxvalue") and var word] }
                ? new RangeEdge(null, word == "minvalue" ? -1 : 1)
                : new RangeEdge(
                    await ValueAsync(session, values[i], scheme.Keys[i]) ?? throw Conflict("cannot specify NULL in range bound"));
            if (i > 0 && edge[i - 1].Infinity != 0 && edge[i].Infinity != edge[i - 1].Infinity)
            {
                var infinity = edge[i - 1].Infinity < 0 ? "MINVALUE" : "MAXVALUE";
                throw new SqlException(SqlState.DatatypeMismatch, $"every bound following {infinity} must also be {infinity}")
                    .At(values[i].Position);
            }
        }

        return edge;
    }

    private static SqlException Invalid(string message) => new(SqlState.InvalidTableDefinition, message);

    private static SqlException Conflict(string message) => new(SqlState.InvalidObjectDefinition, message);
}
