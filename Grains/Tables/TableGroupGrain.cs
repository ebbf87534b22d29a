using Granary.Grains.Interfaces.Tables;

namespace Granary.Grains.Tables;

public sealed class TableGroupGrain : Grain, ITableGroupGrain, IRemindable
{
    private Watch Moves => field ??= MoveWatches.OfMoves(this, GrainFactory);

    public Task WatchMoves() => Moves.StartAsync();

    public Task ReceiveReminder(string reminderName, TickStatus status) => WatchMoves();
}
