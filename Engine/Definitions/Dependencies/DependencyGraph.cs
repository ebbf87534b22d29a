using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>What needs what in one version of a catalog. It is derived from the objects, so it cannot disagree with them.</summary>
internal sealed class DependencyGraph
{
    private static readonly IDependencySource[] Sources =
    [
        .. typeof(DependencyGraph).Assembly.GetTypes()
            .Where(type => type.IsClass && type.IsAssignableTo(typeof(IDependencySource)))
            .Select(type => (IDependencySource)Activator.CreateInstance(type)!),
    ];

    private readonly Dictionary<ObjectAddress, CatalogItem> _items;
    private readonly ILookup<ObjectAddress, (CatalogItem Item, Dependency Need)> _dependents;

    public DependencyGraph(ISession session, Catalog catalog)
    {
        _items = Sources.SelectMany(source => source.ItemsOf(session, catalog)).ToDictionary(item => item.Address);
        _dependents = _items.Values.SelectMany(item => item.Needs.Select(need => (item, need))).ToLookup(edge => edge.need.On.Whole);
    }

    public IEnumerable<CatalogItem> Items => _items.Values;

    public CatalogItem? Find(ObjectAddress address) => _items.GetValueOrDefault(address);

    /// <summary>What needs an item, or any of its columns.</summary>
    public IEnumerable<(CatalogItem Item, Dependency Need)> DependentsOf(ObjectAddress address) =>
        _dependents[address.Whole].Where(edge => address.Attribute == 0 || edge.Need.On == address);

    /// <summary>The targets, then all that needs them, each with the item through which it was reached.</summary>
    public List<(CatalogItem Item, CatalogItem? Cause)> Closure(IEnumerable<ObjectAddress> targets)
    {
        List<(CatalogItem Item, CatalogItem? Cause)> reached =
            [.. targets.Distinct().Select(Find).OfType<CatalogItem>().Select(item => (item, (CatalogItem?)null))];
        var seen = reached.Select(entry => entry.Item.Address).ToHashSet();
        for (var next = 0; next < reached.Count; next++)
        {
            var cause = reached[next].Item;
            reached.AddRange(
                DependentsOf(cause.Address).Where(edge => seen.Add(edge.Item.Address)).Select(edge => (edge.Item, (CatalogItem?)cause)));
        }

        return reached;
    }
}
