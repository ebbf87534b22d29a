using Granary.Storage.Tables;

namespace Granary.Storage.Transactions;

/// <summary>What a serializable transaction asked for on one shard, so that its commit can ask again what has changed there.</summary>
internal sealed class ReadSet(long snapshot)
{
    /// <summary>With more reads of a table than this, the whole table counts as read.</summary>
    private const int MaxReadsOfTable = 1024;

    private static readonly ScanLimits Everything = new([], [], null);

    private readonly Dictionary<int, List<(TableShape, ScanLimits)>> _reads = [];

    /// <summary>The oldest snapshot that it read at.</summary>
    public long Snapshot { get; private set; } = snapshot;

    public IEnumerable<(TableShape Shape, ScanLimits Limits)> Reads => _reads.Values.SelectMany(reads => reads);

    public void Add(TableShape shape, ScanLimits limits, long timestamp)
    {
        Snapshot = Math.Min(Snapshot, timestamp);
        if (!_reads.TryGetValue(shape.StorageId, out var reads))
        {
            _reads[shape.StorageId] = reads = [];
        }

        if (reads is [var (_, only)] && ReferenceEquals(only, Everything))
        {
            return;
        }

        if (reads.Count == MaxReadsOfTable || limits is { Bounds: [], Index: null })
        {
            reads.Clear();
            limits = Everything;
        }

        reads.Add((shape, limits));
    }
}
