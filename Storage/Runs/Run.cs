using System.Collections.Concurrent;
using Granary.Storage.Indexes;
using Granary.Storage.Pages;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Runs;

/// <summary>An immutable run, and the versions beside it. Its objects are opened when they are first read.</summary>
internal sealed class Run(RunDescriptor descriptor, RowVersions versions, ShardObjects objects) : Segment(descriptor.Id, versions)
{
    private readonly ConcurrentDictionary<int, RunIndex> _indexes = new(concurrencyLevel: 1, capacity: 1);
    private RunReader? _reader;

    public RunDescriptor Descriptor { get; } = descriptor;

    public override int Count => Descriptor.Rows;

    public override IEnumerable<int> IndexOids => Descriptor.Indexes.Keys;

    /// <summary>False while the load that wrote it is open.</summary>
    public bool IsCommitted => Versions.Created is null or { IsCommitted: true };

    /// <summary>Whether the log has it, which is a moment before it is committed.</summary>
    public bool IsLogged => Versions.Created is null or { LoggedTimestamp: > 0 };

    /// <summary>The same rows, versions and locators, in other objects.</summary>
    public Run With(RunDescriptor changed) => new(changed, Versions, objects);

    public async ValueTask<IRunScanner> ScannerAsync(CancellationToken cancellation) =>
        objects.RemoteScanner(Descriptor.Data) ?? await ReaderAsync(cancellation);

    public override async ValueTask<Column[]> TakeAsync(TableShape shape, int[] ordinals, int[] rows, CancellationToken cancellation)
    {
        var stored = Array.FindAll(ordinals, ordinal => shape.IsStored(ordinal, Descriptor.Width));
        var columns = stored.Length == 0 ? [] : await (await ReaderAsync(cancellation)).TakeAsync(stored, rows, cancellation);
        return stored.Length == ordinals.Length
            ? columns
            : Array.ConvertAll(
                ordinals, ordinal => Array.IndexOf(stored, ordinal) is >= 0 and var at ? columns[at] : shape.Missing(ordinal, rows.Length));
    }

    public override async ValueTask<IOrderedIndex?> OpenIndexAsync(int oid, CancellationToken cancellation) =>
        _indexes.TryGetValue(oid, out var index) ? index
        : !Descriptor.Indexes.TryGetValue(oid, out var stored) ? null
        : _indexes.GetOrAdd(oid, new RunIndex(await PagedObject.OpenAsync(objects.StoreOf(stored), stored, objects.Cache, cancellation)));

    /// <summary>Finds every version of the rows with these ids, which ascend.</summary>
    public async ValueTask FindIdsAsync(long[] ids, Action<long, RowRef> found, CancellationToken cancellation)
    {
        if (!Descriptor.MayMatch(new ColumnBound(RowBlock.RowId, ids[0], true, ids[^1], true)))
        {
            return;
        }

        var reader = await ReaderAsync(cancellation);
        var ranges = reader.RangesWithIds(ids);
        var columns = await reader.ReadAsync(ranges, [RowBlock.RowId], cancellation);
        for (var range = 0; range < ranges.Length; range++)
        {
            var stored = columns(range, RowBlock.RowId).As<long>().Values;
            for (var i = 0; i < stored.Length; i++)
            {
                if (ids.AsSpan().BinarySearch(stored[i]) >= 0)
                {
                    found(stored[i], new RowRef(this, ranges[range].Start + i));
                }
            }
        }
    }

    /// <summary>Frees the cached pages.</summary>
    public void Forget()
    {
        _reader?.Forget();
        foreach (var index in _indexes.Values)
        {
            index.Pages.Forget();
        }
    }

    public async ValueTask<RunReader> ReaderAsync(CancellationToken cancellation) =>
        _reader ??= await RunReader.OpenAsync(objects.StoreOf(Descriptor.Data), Descriptor.Data, objects.Cache, cancellation);
}
