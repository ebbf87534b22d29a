using System.Globalization;
using Granary.Engine.Catalogs;

namespace Granary.Engine.Backups;

/// <summary>Gives the objects of a backup other shards. Several may become one.</summary>
public sealed class ShardRemap(IReadOnlyDictionary<int, int> targets)
{
    public int Of(int shard) => targets.GetValueOrDefault(shard, shard);

    public CatalogObject Of(CatalogObject found) => found switch
    {
        TableDef table => table with
        {
            Former = null,
            Distribution = table.Distribution with { Shards = Of(table.Distribution.Shards), Slots = Of(table.Distribution.Slots) },
            Options = Array.ConvertAll(table.Options, option => option.Name != "shard" ? option : option with
            {
                Value = Of(int.Parse(option.Value, CultureInfo.InvariantCulture)).ToString(CultureInfo.InvariantCulture),
            }),
        },
        TablegroupDef group => group with { Shard = Of(group.Shard) },
        SchemaDef schema => schema with { HomeShard = Of(schema.HomeShard) },
        TopologyDef topology => topology with
        {
            Slots = Of(topology.Slots)!,
            Joining = Of(topology.Joining),
            Draining = [.. Of(topology.Draining ?? []).Except(Of(topology.Slots.Shards()))],
        },
        _ => found,
    };

    private int[] Of(int[] shards) => [.. shards.Select(Of).Distinct().Order()];

    private SlotMap? Of(SlotMap? slots) =>
        slots is null ? null : slots with { Owners = Array.ConvertAll(slots.Owners, owner => (short)Of(owner)) };
}
