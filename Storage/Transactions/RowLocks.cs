using System.Runtime.InteropServices;
using Granary.Storage.Versions;

namespace Granary.Storage.Transactions;

/// <summary>A row, by its store and id; or with store zero, the hash of a unique key.</summary>
internal readonly record struct LockKey(int StorageId, long Id);

/// <summary>
/// The row and key locks that were taken on their own. Removing a row needs no entry here: its pending stamp is the lock.
/// Under the gate.
/// </summary>
internal sealed class RowLocks
{
    private readonly Dictionary<LockKey, Stamp[]> _holders = [];

    // The modes are so numbered that this gives PostgreSQL's table of conflicts.
    public static bool Conflict(RowLockMode a, RowLockMode b) => (int)a + (int)b >= (int)RowLockMode.Update;

    /// <summary>The others whose locks, or whose <paramref name="removal"/> of the row, conflict with a mode; null if none do.</summary>
    public Blocked? Blockers(LockKey key, RowLockMode mode, ShardTransaction asker, Stamp? removal = null)
    {
        List<ShardTransaction>? blockers = null;
        Consider(removal);
        foreach (var held in _holders.GetValueOrDefault(key, []))
        {
            Consider(held);
        }

        return blockers is null ? null : new Blocked([.. blockers.Select(blocker => blocker.Id).Distinct()], blockers[0].Releases);

        void Consider(Stamp? held)
        {
            if (held is { IsPending: true } && held.Owner != asker && Conflict(held.Mode, mode))
            {
                (blockers ??= []).Add(held.Owner!);
            }
        }
    }

    public bool Holds(LockKey key, RowLockMode mode, ShardTransaction holder) =>
        _holders.TryGetValue(key, out var stamps)
            && Array.Exists(stamps, held => held.IsPending && held.Owner == holder && held.Mode >= mode);

    public void Grant(LockKey key, Stamp stamp)
    {
        if (!Holds(key, stamp.Mode, stamp.Owner!))
        {
            ref var stamps = ref CollectionsMarshal.GetValueRefOrAddDefault(_holders, key, out _);
            stamps = stamps is null ? [stamp] : [.. stamps.Where(held => held.IsPending), stamp];
            stamp.Owner!.Locks.Add(key);
        }
    }

    /// <summary>Frees the entry of a row that its locker has now removed with the same stamp, so that a large change holds none.</summary>
    public void Supersede(LockKey key, Stamp removal)
    {
        var held = removal.Owner!.Locks;
        if (held.Count == 0 || !_holders.TryGetValue(key, out var stamps) || stamps is not [var only] || only != removal)
        {
            return;
        }

        _holders.Remove(key);
        if (held.Count > 2 * (_holders.Count + Batch.PreferredRows))
        {
            held.RemoveAll(freed => !_holders.ContainsKey(freed));
        }
    }

    /// <summary>Frees the entries of a transaction that is ending.</summary>
    public void Release(ShardTransaction holder)
    {
        foreach (var key in holder.Locks)
        {
            if (_holders.Remove(key, out var stamps)
                && Array.FindAll(stamps, held => held.IsPending && held.Owner != holder) is [_, ..] others)
            {
                _holders[key] = others;
            }
        }
    }
}
