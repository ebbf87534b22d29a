using System.Collections.Immutable;

namespace Granary.Engine.Catalogs;

/// <summary>One immutable version of a database's or the cluster's objects. A change gives a new instance.</summary>
public sealed record Catalog
{
    public static Catalog Empty { get; } = new();

    /// <summary>The number of the committed version that this is, or on which a transaction's own changes lie.</summary>
    public long Version { get; init; }

    private ImmutableDictionary<int, CatalogObject> ByOid { get; init; } = ImmutableDictionary<int, CatalogObject>.Empty;

    private ImmutableDictionary<NameKey, int> ByName { get; init; } = ImmutableDictionary<NameKey, int>.Empty;

    private Links Partitions { get; init; } = Links.None;

    private Links Referrers { get; init; } = Links.None;

    public T? Find<T>(int oid)
        where T : CatalogObject => ByOid.GetValueOrDefault(oid) as T;

    public T Get<T>(int oid)
        where T : CatalogObject => Find<T>(oid) ?? SystemCatalog.Schemas.OfType<T>().FirstOrDefault(schema => schema.Oid == oid)
            ?? throw new SqlException(SqlState.UndefinedObject, $"object with oid {oid} does not exist");

    /// <summary>Finds an object by name; <paramref name="schemaOid"/> is for those that live in a schema.</summary>
    public T? Find<T>(string name, int schemaOid = 0)
        where T : CatalogObject =>
        ByName.TryGetValue(new NameKey(NamespaceOf(typeof(T)), schemaOid, name), out var oid) ? Find<T>(oid) : null;

    /// <summary>All objects of a kind, oldest first.</summary>
    public IEnumerable<T> All<T>()
        where T : CatalogObject => ByOid.Values.OfType<T>().OrderBy(found => found.Oid);

    public IEnumerable<TableDef> PartitionsOf(TableDef parent) => Partitions.From(parent.Oid).Select(Get<TableDef>);

    public int CountPartitions(TableDef parent) => Partitions.From(parent.Oid).Count;

    /// <summary>The tables that hold a table's rows: itself, or its partitions at any depth.</summary>
    public IEnumerable<TableDef> LeavesOf(TableDef table) =>
        table.Partitioning is null ? [table] : PartitionsOf(table).SelectMany(LeavesOf);

    /// <summary>A table, then its partitions at any depth, each after its parent.</summary>
    public IEnumerable<TableDef> TreeOf(TableDef table) => PartitionsOf(table).SelectMany(TreeOf).Prepend(table);

    /// <summary>The tables above a partition, from the root down.</summary>
    public IEnumerable<TableDef> AncestorsOf(TableDef table) =>
        Find<TableDef>(table.ParentOid) is { } parent ? AncestorsOf(parent).Append(parent) : [];

    public TableDef RootOf(TableDef table) => table.ParentOid == 0 ? table : RootOf(Get<TableDef>(table.ParentOid));

    /// <summary>The tables with a foreign key to this one.</summary>
    public IEnumerable<TableDef> ReferrersOf(TableDef parent) => Referrers.From(parent.Oid).Select(Get<TableDef>);

    /// <summary>Adds an object, or replaces the one with its oid. A table brings its indexes.</summary>
    public Catalog Put(CatalogObject added)
    {
        var next = Remove(added.Oid);
        foreach (var entry in Entries(added))
        {
            next = next with { ByOid = next.ByOid.SetItem(entry.Oid, entry), ByName = next.ByName.SetItem(KeyOf(entry), entry.Oid) };
        }

        return added is TableDef table
            ? next with
            {
                Partitions = next.Partitions.Add([table.ParentOid], table.Oid),
                Referrers = next.Referrers.Add(table.ForeignKeys.Select(key => key.ParentOid), table.Oid),
            }
            : next;
    }

    public Catalog Remove(int oid)
    {
        if (!ByOid.TryGetValue(oid, out var removed))
        {
            return this;
        }

        var next = this;
        foreach (var entry in Entries(removed))
        {
            // Changes may arrive in any order, so the name may have passed to another object already.
            var ownsName = next.ByName.GetValueOrDefault(KeyOf(entry)) == entry.Oid;
            next = next with { ByOid = next.ByOid.Remove(entry.Oid), ByName = ownsName ? next.ByName.Remove(KeyOf(entry)) : next.ByName };
        }

        return removed is TableDef table
            ? next with
            {
                Partitions = next.Partitions.Remove([table.ParentOid], oid),
                Referrers = next.Referrers.Remove(table.ForeignKeys.Select(key => key.ParentOid), oid),
            }
            : next;
    }

    private static CatalogObject[] Entries(CatalogObject stored) => stored is TableDef table ? [table, .. table.Indexes] : [stored];

    private static Type NamespaceOf(Type kind) => kind.IsAssignableTo(typeof(Relation)) ? typeof(Relation) : kind;

    private static NameKey KeyOf(CatalogObject named) =>
        new(NamespaceOf(named.GetType()), (named as SchemaObject)?.SchemaOid ?? 0, named.Name);

    private readonly record struct NameKey(Type Kind, int SchemaOid, string Name);

    private readonly record struct Links(ImmutableDictionary<int, ImmutableSortedSet<int>> Map)
    {
        public static Links None { get; } = new(ImmutableDictionary<int, ImmutableSortedSet<int>>.Empty);

        public ImmutableSortedSet<int> From(int oid) => Map.GetValueOrDefault(oid, []);

        public Links Add(IEnumerable<int> sources, int target) => Change(sources, set => set.Add(target));

        public Links Remove(IEnumerable<int> sources, int target) => Change(sources, set => set.Remove(target));

        private Links Change(IEnumerable<int> sources, Func<ImmutableSortedSet<int>, ImmutableSortedSet<int>> change) =>
            sources.Where(source => source != 0).Aggregate(this, (links, source) => change(links.From(source)) is { IsEmpty: false } set
                ? new Links(links.Map.SetItem(source, set))
                : new Links(links.Map.Remove(source)));
    }
}
