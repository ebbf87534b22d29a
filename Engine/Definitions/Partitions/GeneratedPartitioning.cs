using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Engine.Writing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Makes the partitions of <c>START … END … EVERY</c> and <c>DEFAULT PARTITION</c>.</summary>
internal static class GeneratedPartitioning
{
    /// <summary>Keeps a mistyped step from filling the catalog.</summary>
    private const int MostPartitions = 10_000;

    public static async ValueTask CreateAsync(ISession session, TableDef parent, IReadOnlyList<GeneratedPartitions> items)
    {
        var (planned, number) = (new List<(string Name, Catalogs.PartitionBound Bound)>(), 0);
        void Plan(string suffix, Catalogs.PartitionBound bound) =>
            planned.Add((NewNames.Compose(parent.Name, [], $"1_prt_{suffix}"), bound));
        foreach (var item in items)
        {
            if (item is DefaultPartition rest)
            {
                Plan(rest.Name, await PartitionBounds.BindAsync(session, parent, new Sql.Syntax.DefaultBound()));
                continue;
            }

            var series = (PartitionSeries)item;
            var edges = await EdgesAsync(session, parent.Partitioning!, series);
            for (var i = 1; i < edges.Count; i++)
            {
                number++;
                var suffix = series.Name is null ? $"{number}" : series.Every is null ? series.Name : $"{series.Name}_{i}";
                Plan(suffix, new Catalogs.RangeBound([new RangeEdge(edges[i - 1])], [new RangeEdge(edges[i])]));
            }
        }

        if (planned.Count > 0)
        {
            Partitions.CheckRoom(session.Catalog, parent, planned.Count);
            PartitionBounds.CheckFree(session.Catalog, parent, planned);
        }

        foreach (var (index, (name, bound)) in planned.Index())
        {
            await AddAsync(session, parent, name, bound, index);
        }
    }

    /// <summary>Makes a partition that is like its locked parent in all but its bounds, which must be free.</summary>
    public static async ValueTask<TableDef> AddAsync(
        ISession session, TableDef parent, string name, Catalogs.PartitionBound bound, int elderSiblings)
    {
        Partitions.CheckRoom(session.Catalog, parent, more: 1);
        await NewNames.ClaimAsync(session, parent.SchemaOid, name);
        var oid = await session.Transaction.NewOidAsync();
        var blank = parent with
        {
            Oid = oid,
            StorageId = oid,
            Name = name,
            Comment = null,
            Acl = null,
            ColumnAcls = [],
            HasRowSecurity = false,
            ForcesRowSecurity = false,
            Bound = bound,
            Partitioning = null,
            Indexes = [],
            Checks = [],
            ForeignKeys = [],
        };
        var partition = await TableOptions.ApplyAsync(
            session, Partitions.Derive(session, parent, blank, engine: null, elderSiblings), new TableClauses());
        await Partitions.InheritAsync(session, session.Put(partition), isEmpty: true);
        return session.Table(oid);
    }

    /// <summary>The start, each step from it, and the end. Steps are multiples, so that monthly ones from the 31st do not drift.</summary>
    private static async ValueTask<List<object>> EdgesAsync(ISession session, PartitionScheme scheme, PartitionSeries series)
    {
        if (scheme is not { Strategy: PartitionStrategy.Range, Keys: [var key] })
        {
            throw new SqlException(SqlState.InvalidTableDefinition, "START and END need range partitioning by one key");
        }

        async ValueTask<object> EdgeAsync(Expression given, bool isAfter) =>
            await PartitionBounds.ValueAsync(session, given, key) is not { } value ? throw Invalid("cannot specify NULL in range bound")
            : isAfter ? await AddAsync(session, key, value, SmallestStep(key.Type)) : value;
        bool Precedes(object a, object b) =>
            PartitionRouter.Encode(scheme, [new RangeEdge(a)]).CompareTo(PartitionRouter.Encode(scheme, [new RangeEdge(b)])) < 0;

        var (start, end) = (await EdgeAsync(series.Start, !series.StartInclusive), await EdgeAsync(series.End, series.EndInclusive));
        var step = series.Every is null ? null : await StepAsync(session, key.Type, series.Every);
        List<object> edges = [start];
        while (step is not null
            && await AddAsync(session, key, start, ExpressionBinding.Apply(session, "*", step, Constant.Of(edges.Count))) is var next
            && Precedes(next, end))
        {
            edges.Add(!Precedes(edges[^1], next) ? throw Invalid("EVERY must move the bound forward")
                : edges.Count < MostPartitions ? next
                : throw new SqlException(SqlState.ProgramLimitExceeded, $"EVERY would make more than {MostPartitions} partitions"));
        }

        return [.. edges, end];
    }

    private static async ValueTask<Expr> StepAsync(ISession session, SqlType key, Expression every)
    {
        var isSpan = key.Category is 'D' or 'T' && !(key == BuiltinTypes.Date && every is Literal { Kind: LiteralKind.Integer });
        var type = isSpan ? BuiltinTypes.Interval : key == BuiltinTypes.Date ? BuiltinTypes.Integer : key;
        return new Constant(await ExpressionBinding.EvaluateAsync(session, every, type) ?? throw Invalid("EVERY cannot be NULL"), type);
    }

    private static Constant SmallestStep(SqlType type) => ExprWalk.IsInteger(type) || type == BuiltinTypes.Date ? Constant.Of(1)
        : TieringOptions.IsTime(type) ? new Constant(new Interval(0, 0, 1), BuiltinTypes.Interval)
        : throw SqlException.NotSupported($"an EXCLUSIVE start or INCLUSIVE end for type {type}");

    private static async ValueTask<object> AddAsync(ISession session, Expr key, object value, Expr step)
    {
        var sum = ExpressionBinding.Apply(session, "+", new Constant(value, key.Type), step);
        return (await ExpressionBinding.EvaluateAsync(
            session, ExpressionBinding.TryCoerce(session, sum, key.Type, key.Modifier, CastContext.Assignment)!))!;
    }

    private static SqlException Invalid(string message) => new(SqlState.InvalidObjectDefinition, message);
}
