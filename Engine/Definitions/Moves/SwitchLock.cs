using System.Numerics;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Definitions;

/// <summary>
/// Shuts everyone out of some tables for a move's switch. New statements queue behind a lock that is waited for, so it waits only
/// briefly, gives way, and tries again; every second try waits twice as long, every fourth four times, and so on.
/// </summary>
internal static class SwitchLock
{
    /// <summary>A cycle through a lock that the move waits for ends when it gives way. One that comes again and again does not.</summary>
    private const int MaxDeadlocks = 8;

    private static readonly TimeSpan LeastPatience = TimeSpan.FromMilliseconds(40);

    public static async ValueTask TakeAsync(ISession session, TableDef[] tables, Func<ValueTask<long>> meanwhile)
    {
        var (limit, waited, deadlocks, first) = (session.Transaction.LockTimeout, TimeSpan.Zero, 0, 0);
        for (var attempt = 1; ; attempt++)
        {
            var (patience, savepoint) = (LeastPatience * (1 << BitOperations.TrailingZeroCount(attempt)), session.BeginSubtransaction());
            try
            {
                // Once it holds a table, its waits are mostly too short to make another transaction the victim of a deadlock.
                for (var i = 0; i < tables.Length; i++, first = (first + 1) % tables.Length)
                {
                    session.Transaction.LockTimeout = i == 0 ? patience : patience / 4;
                    await session.LockTreeAsync(tables[first], LockMode.AccessExclusive);
                }

                await session.EndSubtransactionAsync(savepoint, undoes: false);
                return;
            }
            catch (SqlException error) when (error.State == SqlState.LockNotAvailable
                ? !((waited += patience * 3) >= limit)
                : error.State == SqlState.DeadlockDetected && ++deadlocks < MaxDeadlocks)
            {
                await session.EndSubtransactionAsync(savepoint, undoes: true);
            }
            catch
            {
                await session.EndSubtransactionAsync(savepoint, undoes: true);
                throw;
            }
            finally
            {
                session.Transaction.LockTimeout = limit;
            }

            await Task.Delay(patience * 2, session.Cancellation);
            await meanwhile();
        }
    }
}
