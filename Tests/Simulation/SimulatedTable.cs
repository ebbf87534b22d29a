using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces.Cluster;
using Granary.Storage.Tables;
using Granary.Storage.Writes;
using Granary.Tests.Storage;

namespace Granary.Tests.Simulation;

/// <summary>One version of a table's definition: its store, its layout, which shard has the low keys, and a second index or zero.</summary>
internal sealed record SimulatedTable(int Oid, int StorageId, int Layout, int FirstShard, int IndexOid)
{
    public const int KeysPerShard = 100;

    private static readonly TableShape[] Layouts = [.. TestShard.Shapes.Values];

    /// <summary>One row, which all clients increment. It is in no catalog.</summary>
    public static SimulatedTable Counter { get; } = new(0, 1, 0, 1, 0);

    public static int LayoutCount => Layouts.Length;

    public TableShape Shape => Layouts[Layout] with
    {
        StorageId = StorageId,
        Indexes = IndexOid == 0 ? Layouts[Layout].Indexes : [.. Layouts[Layout].Indexes, new(IndexOid, IsEnforced: false, 1)],
    };

    public static SimulatedTable[] AllIn(Catalog catalog) =>
    [
        .. catalog.All<SchemaDef>().OrderBy(entry => entry.Oid).Select(entry => Array.ConvertAll(entry.Name.Split(' '), int.Parse))
            .Select(parts => new SimulatedTable(parts[0], parts[1], parts[2], parts[3], parts[4])),
    ];

    /// <summary>A catalog's log takes any object, so the simplest one stands for a table.</summary>
    public CatalogChange ToChange() =>
        new([new CatalogStep(Oid, new SchemaDef { Oid = Oid, Name = $"{Oid} {StorageId} {Layout} {FirstShard} {IndexOid}" })]);

    public override string ToString() => $"store {StorageId} in layout {Layout} from shard {FirstShard} with index {IndexOid}";

    public int ShardOf(int key) => key < KeysPerShard ? FirstShard : World.OtherShard(FirstShard);

    public StoreChange Insertion(int[] keys, Column texts) => new(Shape)
    {
        Inserted = new Batch([new Column<int>(keys), texts], keys.Length),
        Entries = Array.ConvertAll(Shape.Indexes, _ => new IndexEntries(TestTransaction.KeysOf(keys))),
    };
}
