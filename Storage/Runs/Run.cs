using System.Collections.Concurrent;
using Granary.Storage.Indexes;
using Granary.Storage.Objects;
using Granary.Storage.Pages;
using Granary.Storage.Shards;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Runs;

/// <summary>An immutable run, and the versions beside it. Its objects are opened when they are first read.</summary>
internal sealed class Run(RunDescriptor descriptor, RowVersions versions, ShardObjects objects) : Segment(descriptor.Id, versions)
{
    private readonly ConcurrentDictionary<int, OpenObject<RunIndex>> _indexes = new(concurrencyLevel: 1, capacity: 1);
    private readonly OpenObject<RunReader> _data = new(pages => new RunReader(pages));

    public RunDescriptor Descriptor { get; } = descriptor;

    /// <summary>Its store's, from when it joins one.</summary>
    public ColdTraffic Traffic { get; set; } = null!;

    public override int Count => Descriptor.Rows;

    public override IEnumerable<int> IndexOids => Descriptor.Indexes.Keys;

    /// <summary>False while the load that wrote it is open.</summary>
    public bool IsCommitted => Versions.Created is null or { IsCommitted: true };

    /// <summary>Whether the log has it, which is a moment before it is committed.</summary>
    public bool IsLogged => Versions.Created is null or { LoggedTimestamp: > 0 };

    /// <summary>The same rows, versions and locators, in other objects.</summary>
    public Run With(RunDescriptor changed) => new(changed, Versions, objects);

    public async ValueTask<IRunScanner> ScannerAsync(CancellationToken cancellation)
    {
        var (pages, reader) = await OpenAsync(_data, Descriptor.Data, cancellation);
        return objects.RemoteScanner(Descriptor.Data, pages, Traffic) ?? reader;
    }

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
        _indexes.GetValueOrDefault(oid)?.Current is { } open ? open.Value
        : !Descriptor.Indexes.TryGetValue(oid, out var stored) ? null
        : (await OpenAsync(_indexes.GetOrAdd(oid, _ => new(pages => new RunIndex(pages, this))), stored, cancellation)).Value;

    /// <summary>Finds every version of the rows with these ids, which ascend.</summary>
    public async ValueTask FindIdsAsync(long[] ids, Action<long, RowRef> found, CancellationToken cancellation)
    {
        if (!Descriptor.MayMatch(new ColumnBound(RowBlock.RowId, ids[0], true, ids[^1], true)))
        {
            return;
        }

        var reader = await ReaderAsync(cancellation);
        var ranges = reader.RangesWithIds(ids);
        var columns = await reader.LoadAsync(ranges, [RowBlock.RowId], cancellation);
        for (var range = 0; range < ranges.Length; range++)
        {
            var stored = columns.Read(range, RowBlock.RowId).As<long>().Values;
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
        _data.Forget();
        foreach (var index in _indexes.Values)
        {
            index.Forget();
        }
    }

    public async ValueTask<RunReader> ReaderAsync(CancellationToken cancellation) =>
        (await OpenAsync(_data, Descriptor.Data, cancellation)).Value;

    private async ValueTask<OpenObject<T>.Opened> OpenAsync<T>(OpenObject<T> holder, StoredObject stored, CancellationToken cancellation)
        where T : class => holder.Current ?? holder.Keep(await objects.OpenAsync(stored, Traffic, cancellation));
}
