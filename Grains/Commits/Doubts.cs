using Granary.Grains.Interfaces.Commits;
using Granary.Storage.Log;

namespace Granary.Grains.Commits;

/// <summary>Ends the transactions that are prepared here and whose decider's word has not come, by asking for it.</summary>
internal sealed class Doubts(IParticipant own, IGrainFactory grains, TimeProvider time)
{
    /// <summary>A decider's word normally comes within a few milliseconds.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private Dictionary<long, long> _firstSeen = [];

    public Task ResolveAllAsync() => Task.WhenAll(own.Journal.Prepared().Select(ResolveAsync));

    public Task ResolveStaleAsync()
    {
        var prepared = own.Journal.Prepared();
        _firstSeen = prepared.ToDictionary(
            change => change.Transaction, change => _firstSeen.GetValueOrDefault(change.Transaction, time.GetTimestamp()));
        return Task.WhenAll(prepared.Where(change => time.GetElapsedTime(_firstSeen[change.Transaction]) > Patience).Select(ResolveAsync));
    }

    // If the decider has forgotten the commit meanwhile, it was finished here first, and the answer changes nothing.
    private async Task ResolveAsync(PreparedChange prepared) =>
        await own.FinishAsync(prepared.Transaction, await Participant.GrainOf(grains, prepared.Decider).Resolve(prepared.Transaction));
}
