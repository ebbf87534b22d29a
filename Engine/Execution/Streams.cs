using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Granary.Engine.Execution;

internal static class Streams
{
    /// <summary>The batches of several streams as they come. Each is read only a little ahead of the consumer.</summary>
    public static async IAsyncEnumerable<Batch> Interleave(
        IEnumerable<int> sources, Func<int, CancellationToken, IAsyncEnumerable<Batch>> open,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var queue = Channel.CreateBounded<Batch>(new BoundedChannelOptions(4) { SingleReader = true });
        async Task PumpAsync(int source)
        {
            try
            {
                await foreach (var batch in open(source, stop.Token))
                {
                    await queue.Writer.WriteAsync(batch, stop.Token);
                }
            }
            catch (Exception fault)
            {
                // The consumer rethrows the first fault; those that its stopping causes in other streams have nobody to hear them.
                queue.Writer.TryComplete(fault);
            }
        }

        async Task PumpAllAsync()
        {
            await Task.WhenAll(sources.Select(PumpAsync));
            queue.Writer.TryComplete();
        }

        var pumps = PumpAllAsync();
        try
        {
            await foreach (var batch in queue.Reader.ReadAllAsync(CancellationToken.None))
            {
                yield return batch;
            }
        }
        finally
        {
            await stop.CancelAsync();
            await pumps;
        }
    }
}
