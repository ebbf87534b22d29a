namespace Granary.Storage.Transactions;

/// <summary>A shard's open transactions. Under the gate.</summary>
internal sealed class OpenTransactions
{
    /// <summary>This many ended transactions are remembered, so that a late or repeated call cannot bring one back.</summary>
    private const int Remembered = 8192;

    private readonly Dictionary<long, ShardTransaction> _open = [];
    private readonly HashSet<long> _ended = [];
    private readonly Queue<long> _endedInOrder = [];

    public Dictionary<long, ShardTransaction>.ValueCollection All => _open.Values;

    public ShardTransaction? Find(long id) => _open.GetValueOrDefault(id);

    public ShardTransaction Get(long id) => Find(id) ?? throw StorageErrors.Restarted();

    public ShardTransaction Join(long id, int databaseOid) =>
        Find(id) ?? (_ended.Contains(id) ? throw StorageErrors.Restarted() : _open[id] = new ShardTransaction(id, databaseOid));

    public void Remove(long id)
    {
        _open.Remove(id);
        if (_ended.Add(id))
        {
            _endedInOrder.Enqueue(id);
        }

        if (_ended.Count > Remembered)
        {
            _ended.Remove(_endedInOrder.Dequeue());
        }
    }
}
