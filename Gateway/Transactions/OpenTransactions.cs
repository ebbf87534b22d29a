namespace Granary.Gateway.Transactions;

/// <summary>This gateway's transactions that have called a shard, and have not ended.</summary>
internal sealed class OpenTransactions
{
    private readonly Lock _gate = new();
    private readonly HashSet<long> _ids = [];

    public void Add(long id)
    {
        lock (_gate)
        {
            _ids.Add(id);
        }
    }

    public void Remove(long id)
    {
        lock (_gate)
        {
            _ids.Remove(id);
        }
    }

    public long[] FindEnded(long[] ids)
    {
        lock (_gate)
        {
            return Array.FindAll(ids, id => !_ids.Contains(id));
        }
    }
}
