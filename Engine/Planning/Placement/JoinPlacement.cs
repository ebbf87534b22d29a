using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Placement;

/// <summary>Chooses where a join runs: where its inputs already meet, else wherever the fewest rows have to move.</summary>
internal sealed class JoinPlacement(Distributor distributor, Join join, Placed left, Placed right)
{
    /// <summary>For fewer rows than this, fetching two whole inputs costs less than having one's shard call the other's.</summary>
    private const int FewestRowsToMove = 5000;

    private readonly Comparison[] _keys = join.SplitCondition().Keys;

    /// <summary>
    /// A side can be copied to many shards unless a row of it counts once however many matches it has, or when it has none.
    /// </summary>
    private bool CanCopyLeft => join.Kind is JoinKind.Inner or JoinKind.Right or JoinKind.RightSemi or JoinKind.RightAnti;

    private bool CanCopyRight => join.Kind is JoinKind.Inner or JoinKind.Left or JoinKind.Semi or JoinKind.Anti;

    private bool AreWhole => left.Locus.IsWhole && right.Locus.IsWhole;

    public Placed Place()
    {
        if (join.IsLateral)
        {
            return distributor.OnGateway(join, left, right);
        }

        var moves = distributor.Planner.Options.UsesMotion && !join.IsLookup && left.Locus.Route is null && right.Locus.Route is null
            && (!AreWhole || left.Plan.Rows + right.Plan.Rows >= FewestRowsToMove);
        return InPlace(left, right) ?? (moves ? Moved() : null) ?? distributor.OnGateway(join, left, right);
    }

    private static bool Covers(Locus copies, Locus other) =>
        copies.IsCopied && (copies.Shards.Length == 0 || (other.Shards.Length > 0 && !other.Shards.Except(copies.Shards).Any()));

    private Placed? InPlace(Placed first, Placed second)
    {
        var (a, b) = (first.Locus, second.Locus);
        var locus = Covers(b, a) && (CanCopyRight || a.IsWhole) ? CanCopyRight ? a : a with { Hashing = null }
            : Covers(a, b) && (CanCopyLeft || b.IsWhole) ? CanCopyLeft ? b : b with { Hashing = null }
            : a.Shards is [var one] && b.Shards is [var other] && one == other ? new Locus([one])
            : Together(a, b);
        return locus is null ? null : new Placed(join with { Left = first.Plan, Right = second.Plan }, locus);
    }

    /// <summary>The join's locus if matching rows of the two sides hash alike.</summary>
    private Locus? Together(Locus a, Locus b)
    {
        if (a.Hashing is not var (slots, ours) || b.Hashing is not var (otherSlots, theirs) || !slots.SameAs(otherSlots)
            || ours.Length != theirs.Length
            || !ours.Zip(theirs).All(parts => _keys.Any(key => Locus.Holds(parts.First, key.Left) && Locus.Holds(parts.Second, key.Right))))
        {
            return null;
        }

        // A key column that the join may fill with NULL no longer tells where its row is.
        HashSet<int>[] key = [.. ours.Zip(theirs, (first, second) =>
            (join.KeepsRight ? [] : first).Concat(join.KeepsLeft ? [] : second).ToHashSet())];
        return new Locus(
            a.Shards)
        { Hashing = (slots, key), Route = (join.KeepsRight ? null : a.Route) ?? (join.KeepsLeft ? null : b.Route) };
    }

    private Placed? Moved()
    {
        var choices = new List<(double Cost, Placed Left, Placed Right)>();
        var (leftRows, rightRows) = (left.Plan.Rows, right.Plan.Rows);
        if (AreWhole || (CanCopyRight && !left.Locus.IsWhole))
        {
            choices.Add((rightRows * left.Locus.Shards.Length, left, Broadcast(right, left.Locus)));
        }

        if (AreWhole || (CanCopyLeft && !right.Locus.IsWhole))
        {
            choices.Add((leftRows * right.Locus.Shards.Length, Broadcast(left, right.Locus), right));
        }

        if (KeysMatching(left.Locus, key => key.Left) is { } byLeft)
        {
            choices.Add((rightRows, left, Redistribute(right, [.. byLeft.Select(key => key.Right)], left.Locus.Hashing!.Value.Slots)));
        }

        if (KeysMatching(right.Locus, key => key.Right) is { } byRight)
        {
            choices.Add((leftRows, Redistribute(left, [.. byRight.Select(key => key.Left)], right.Locus.Hashing!.Value.Slots), right));
        }

        int[] shards = [.. left.Locus.Shards.Union(right.Locus.Shards)];
        if (_keys.Length > 0 && !AreWhole)
        {
            var slots = (left.Locus.Hashing ?? right.Locus.Hashing)?.Slots ?? SlotMap.Over(shards);
            choices.Add((2 * (leftRows + rightRows), Redistribute(left, [_keys[0].Left], slots),
                Redistribute(right, [_keys[0].Right], slots)));
        }

        return choices.OrderBy(choice => choice.Cost)
            .Where(choice => choice.Left.Plan is not Motion { Sources: [] } && choice.Right.Plan is not Motion { Sources: [] })
            .Select(choice => InPlace(choice.Left, choice.Right)).FirstOrDefault(placed => placed is not null);
    }

    /// <summary>The join's equalities for each part of the key that a side is hashed by, if it has them all.</summary>
    private Comparison[]? KeysMatching(Locus locus, Func<Comparison, Expr> side) =>
        locus.Hashing?.Key.Select(part => Array.Find(_keys, key => Locus.Holds(part, side(key)))).ToArray() is { } found
            && !found.Contains(null) ? [.. found.OfType<Comparison>()] : null;

    private Placed Broadcast(Placed rows, Locus to) => new(Move(rows, [], null), new Locus(to.Shards) { IsCopied = true });

    private Placed Redistribute(Placed rows, Expr[] key, SlotMap slots) => new(
        Move(rows, key, slots),
        new Locus(
            slots.Shards())
        {
            Hashing = (slots,
                Array.ConvertAll(key, value => value.WithoutWidening() is ColumnRef column ? [column.Id] : new HashSet<int>()))
        });

    private Motion Move(Placed rows, Expr[] key, SlotMap? slots)
    {
        var sources = rows.Locus.IsCopied ? [.. rows.Locus.Shards.Take(1)] : rows.Locus.Shards;
        return new Motion(rows.Plan, distributor.Planner.Columns.New("motion", BuiltinTypes.Void).Id, sources, key,
            slots)
        { Rows = rows.Plan.Rows };
    }
}
