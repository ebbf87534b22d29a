namespace Granary.Engine.Execution.Scanning;

/// <summary>One scan whose blocks several workers take in turn, so that together they read every row once, from one set of runs.</summary>
internal sealed class SharedScan : IAsyncDisposable
{
    /// <summary>The variable that holds it while a fragment runs in parallel.</summary>
    public const int Variable = int.MinValue;

    /// <summary>The variable that holds a worker's <see cref="BucketShare"/>, for a scan that is not shared but dealt by buckets.</summary>
    public const int BucketsVariable = int.MinValue + 2;

    private readonly SemaphoreSlim _turn = new(1);
    private IAsyncEnumerator<(int Leaf, RowBlock Block)>? _blocks;

    /// <summary>The first worker's scan is the one that all read.</summary>
    public async IAsyncEnumerable<(int Leaf, RowBlock Block)> Read(IAsyncEnumerable<(int Leaf, RowBlock Block)> scan)
    {
        while (await NextAsync(scan) is { } next)
        {
            yield return next;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (_blocks?.DisposeAsync() ?? default);
        _turn.Dispose();
    }

    private async ValueTask<(int, RowBlock)?> NextAsync(IAsyncEnumerable<(int Leaf, RowBlock Block)> scan)
    {
        await _turn.WaitAsync();
        try
        {
            _blocks ??= scan.GetAsyncEnumerator();
            return await _blocks.MoveNextAsync() ? _blocks.Current : null;
        }
        finally
        {
            _turn.Release();
        }
    }
}
