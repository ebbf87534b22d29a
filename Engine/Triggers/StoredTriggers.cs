using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Sql.Syntax;

namespace Granary.Engine.Triggers;

/// <summary>The triggers of one version of a catalog, by relation and in the order of their names.</summary>
internal static class StoredTriggers
{
    private static readonly ConditionalWeakTable<Catalog, ILookup<int, TriggerDef>> Known = [];

    public static IEnumerable<TriggerDef> On(Catalog catalog, int relationOid) => Known.GetValue(catalog, ByRelation)[relationOid];

    /// <summary>All that a write to a table may fire: those of its partitions, and of the tables above it.</summary>
    public static TriggerDef[] Around(Catalog catalog, TableDef table) =>
        [.. catalog.AncestorsOf(table).Concat(catalog.TreeOf(table)).SelectMany(member => On(catalog, member.Oid)).Where(IsEnabled)];

    /// <summary>No session replays another's changes, so a trigger for replicas never fires.</summary>
    public static bool IsEnabled(TriggerDef trigger) => trigger.Firing is TriggerFiring.Origin or TriggerFiring.Always;

    private static ILookup<int, TriggerDef> ByRelation(Catalog catalog) =>
        catalog.All<TriggerDef>().OrderBy(trigger => trigger.Name, StringComparer.Ordinal).ToLookup(trigger => trigger.RelationOid);
}
