using Granary.Engine.Catalogs;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Placement;

/// <summary>Where a step's rows are.</summary>
internal sealed record Locus(int[] Shards)
{
    public static Locus Gateway { get; } = new([]);

    /// <summary>Rows that come from no table, and can be made wherever they are needed.</summary>
    public static Locus Anywhere { get; } = new([]) { IsCopied = true };

    /// <summary>Whether each of the shards has all the rows.</summary>
    public bool IsCopied { get; init; }

    /// <summary>If the rows lie by the hash of a key: the map, and for each part of the key the ids of the columns that hold it.</summary>
    public (SlotMap Slots, HashSet<int>[] Key)? Hashing { get; init; }

    /// <summary>If only one of the shards has rows, and a value says which.</summary>
    public ShardRoute? Route { get; init; }

    /// <summary>How many workers on each shard have a part of its rows.</summary>
    public int Workers { get; init; } = 1;

    public bool IsGateway => Shards.Length == 0 && !IsCopied;

    /// <summary>Whether one place has all the rows.</summary>
    public bool IsWhole => Shards.Length <= 1 || IsCopied || Route is not null;

    /// <summary>Null if some leaves are replicated and others not, so that no set of shards gives each row once.</summary>
    public static Locus? Of(TableScan scan)
    {
        var first = scan.Leaves[0].Table.Distribution;
        int[] shards = [.. scan.Leaves.SelectMany(leaf => leaf.Table.Distribution.Shards).Distinct().Order()];
        if (scan.Leaves.Any(leaf => leaf.Table.Distribution.Kind == DistributionKind.Replicated))
        {
            var isAlike = scan.Leaves.All(leaf =>
                leaf.Table.Distribution is { Kind: DistributionKind.Replicated } copies && copies.Shards.Length == shards.Length);
            return isAlike ? new Locus(first.Shards) { IsCopied = true } : null;
        }

        string[] KeyNames(TableDef table) => Array.ConvertAll(table.Distribution.Key, ordinal => table.Columns[ordinal].Name);
        var names = KeyNames(scan.Leaves[0].Table);
        if (!scan.Leaves.All(leaf =>
            leaf.Table.Distribution.Slots?.SameAs(first.Slots ?? new SlotMap(0, [])) == true && KeyNames(leaf.Table).SequenceEqual(names)))
        {
            return new Locus(shards);
        }

        var key = Array.ConvertAll(names, name =>
            Array.Find(scan.Columns, column => column.Ordinal == scan.Table.FindColumn(name))?.Column);
        HashSet<int> ids = [.. scan.Columns.Select(column => column.Column.Id)];
        var fixedValues = scan.Filter.Conjuncts().Select(term => Restriction.From(term, ids))
            .Where(limit => limit is { IsEquality: true, IsList: false }).ToArray();
        var values = Array.ConvertAll(key, column =>
            column is null ? null : Array.Find(fixedValues, limit => limit!.Subject.SameAs(column) && !limit.Value.HasSubplan())?.Value);
        return new Locus(shards)
        {
            Hashing = (first.Slots!, Array.ConvertAll(key, column => column is null ? new HashSet<int>() : [column.Id])),
            Route = values.Contains(null) ? null : new ShardRoute(first.Slots!, values!),
        };
    }

    /// <summary>Whether rows that agree in these values are on one shard.</summary>
    public bool IsGroupedBy(IEnumerable<Expr> values) =>
        Hashing is { } hashing && hashing.Key.All(part => values.Any(value => Holds(part, value)));

    public static bool Holds(HashSet<int> part, Expr value) => value.WithoutWidening() is ColumnRef column && part.Contains(column.Id);

    /// <summary>The same rows after a step that gives only these columns.</summary>
    public Locus Renamed(Computed[] items) => Hashing is not { } hashing ? this : this with
    {
        Hashing = (hashing.Slots, Array.ConvertAll(hashing.Key, part =>
            items.Where(item => Holds(part, item.Value)).Select(item => item.Column.Id).ToHashSet())),
    };
}

internal readonly record struct Placed(PlanNode Plan, Locus Locus);
