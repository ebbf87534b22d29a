using Granary.Grains.Interfaces.Clock;

namespace Granary.Grains.Clock;

/// <summary>Who waits for whom. It never holds a cycle: the wait that would close one is refused.</summary>
internal sealed class WaitsForGraph
{
    private readonly Dictionary<long, LockWaiting> _waits = [];

    public bool TryAdd(LockWaiting wait)
    {
        _waits.Remove(wait.Id);
        var byWaiter = _waits.Values.SelectMany(other => new[] { other.Session, other.Transaction }, (other, id) => (id, other.Holders))
            .ToLookup(edge => edge.id, edge => edge.Holders);
        var reached = wait.Holders.ToHashSet();
        for (var pending = new Stack<long>(reached); pending.TryPop(out var holder);)
        {
            if (holder == wait.Session || holder == wait.Transaction)
            {
                return false;
            }

            foreach (var next in byWaiter[holder].SelectMany(holders => holders).Where(reached.Add))
            {
                pending.Push(next);
            }
        }

        _waits.Add(wait.Id, wait);
        return true;
    }

    public void Remove(long id) => _waits.Remove(id);

    public void RemoveWhere(Func<long, bool> isGone) => _waits.Keys.Where(isGone).ToList().ForEach(Remove);
}
