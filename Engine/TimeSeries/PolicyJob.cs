using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;

namespace Granary.Engine.TimeSeries;

/// <summary>
/// Makes and drops the partitions that a table's policy makes due. Each is a transaction, so one that fails stops no other.
/// </summary>
public sealed record PolicyJob(int DatabaseOid, int TableOid) : SessionJob(DatabaseOid)
{
    /// <summary>Keeps a mistyped period from filling the catalog.</summary>
    private const int MostAhead = 1000;

    private static readonly TimeSpan LockPatience = TimeSpan.FromSeconds(30);

    public override string Kind => "partition policy";

    public override async ValueTask RunAsync(ISession session)
    {
        if (session.Catalog.Find<TableDef>(TableOid) is not { Policy: { } policy } table)
        {
            return;
        }

        SqlException? failure = null;
        var zone = table.Partitioning!.Keys[0].Type == BuiltinTypes.TimestampTz ? session.Format.Zone : Zone.Utc;
        var now = zone == session.Format.Zone ? session.StatementStart : session.Format.Zone.ToLocal(session.StatementStart);
        foreach (var partition in Expired(session, table, now, zone).ToList())
        {
            await StepAsync((apart, locked) => Expired(apart, locked, now, zone).Any(due => due.Oid == partition.Oid)
                ? Dropping.DropAsync(apart, [ObjectAddress.OfRelation(partition.Oid)], cascade: false)
                : default);
        }

        foreach (var range in policy.Creation is null ? [] : Missing(session, table, now, zone).ToList())
        {
            await StepAsync((apart, locked) =>
                locked.Policy?.Creation is not null && Missing(apart, locked, now, zone).Contains(range)
                    ? AddAsync(apart, locked, range)
                    : default);
        }

        _ = failure is null ? 0 : throw new SqlException(failure.State, $"table \"{table.Name}\": {failure.Message}", failure);

        async ValueTask StepAsync(Func<ISession, TableDef, ValueTask> change)
        {
            try
            {
                await session.RunApartAsync(DatabaseOid, async apart =>
                {
                    apart.Transaction.LockTimeout = LockPatience;
                    await TablePlacement.PinShardsAsync(apart);
                    await SwitchLock.TakeAsync(apart, [table], meanwhile: () => default);
                    await (apart.Catalog.Find<TableDef>(TableOid) is { } locked ? change(apart, locked) : default);
                });
            }
            catch (SqlException error) when (error.State != SqlState.LockNotAvailable)
            {
                failure ??= error;
            }
        }
    }

    private static long TimeOf(RangeEdge edge) =>
        edge.Infinity != 0 ? edge.Infinity * long.MaxValue : edge.Value is int date ? Moments.FromDate(date) : (long)edge.Value!;

    private static IEnumerable<TableDef> Expired(ISession session, TableDef table, long now, Zone zone) =>
        session.Catalog.PartitionsOf(table).Where(partition => table.Policy?.Retention is { } age && partition.Bound is RangeBound range
            && TimeOf(range.To[0]) <= Moments.Add(now, Functions.Temporal.IntervalMath.Negate(age), zone));

    /// <summary>The parts of the present period, and of those ahead, that no partition covers.</summary>
    private static IEnumerable<(long From, long To)> Missing(ISession session, TableDef table, long now, Zone zone)
    {
        var (before, period) = table.Policy!.Creation!.Value;
        var edges = GapFunctions.Buckets(period, zone, now, long.MaxValue).Take(MostAhead + 1).Index();
        var taken = session.Catalog.PartitionsOf(table).Select(partition => partition.Bound).OfType<RangeBound>()
            .Select(range => (From: TimeOf(range.From[0]), To: TimeOf(range.To[0])))
            .Where(range => range.To > Moments.Add(now, Functions.Temporal.IntervalMath.Negate(period), zone))
            .Order().ToList();
        var (from, horizon) = (0L, Moments.Add(now, before, zone));
        foreach (var (index, end) in edges)
        {
            foreach (var other in index == 0
                ? []
                : taken.FindAll(other => other.From < end && other.To > from).Append((From: end, To: end)))
            {
                if (other.From > from && other.From > now)
                {
                    yield return (from, other.From);
                }

                from = other.To;
            }

            if ((from = end) > horizon)
            {
                yield break;
            }
        }
    }

    private static async ValueTask AddAsync(ISession session, TableDef table, (long From, long To) range)
    {
        RangeEdge[] Edge(long time) => [new(table.Partitioning!.Keys[0].Type == BuiltinTypes.Date ? Moments.ToDate(time) : (object)time)];
        var siblings = session.Catalog.PartitionsOf(table).ToList();
        var last = siblings.Max(
            sibling => int.TryParse(sibling.Name.Split('_')[^1], CultureInfo.InvariantCulture, out var number) ? number : (int?)0);
        var (number, name) = Enumerable.InfiniteSequence((last ?? 0) + 1L, 1)
            .Select(next => (next, Name: NewNames.Compose(table.Name, [], $"1_prt_{next}")))
            .First(candidate => session.Catalog.Find<Relation>(candidate.Name, table.SchemaOid) is null);
        var bound = new RangeBound(Edge(range.From), Edge(range.To));
        await Partitions.CheckDefaultAsync(
            session, await GeneratedPartitioning.AddAsync(session, table, name, bound, (int)((number - 1) % SlotMap.SlotCount)));
    }
}
