using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces.Commits;

namespace Granary.Grains.Interfaces.Cluster;

/// <summary>A database's catalog, by its oid; with oid zero, the cluster's. It gives each new version to every gateway.</summary>
public interface ICatalogGrain : IParticipantGrain
{
    const int ClusterOid = 0;

    /// <summary>The newest version. It waits for the commits in progress, so it shows all that any shard has seen committed.</summary>
    [Repeatable]
    Task<Catalog> Read();

    /// <summary>Deletes the catalog of a database that was dropped.</summary>
    Task Delete();
}

/// <summary>An object's new form, or with none, its removal.</summary>
public sealed record CatalogStep(int Oid, CatalogObject? Value)
{
    public Catalog ApplyTo(Catalog catalog) => Value is null ? catalog.Remove(Oid) : catalog.Put(Value);
}

public sealed record CatalogChange(CatalogStep[] Steps)
{
    public Catalog ApplyTo(Catalog catalog) => Steps.Aggregate(catalog, (next, step) => step.ApplyTo(next));
}

public static class Topology
{
    /// <summary>The shards that the cluster's catalog names.</summary>
    public static IEnumerable<int> Shards(this Catalog cluster) => cluster.All<TopologyDef>().Single().Slots.Shards();
}
