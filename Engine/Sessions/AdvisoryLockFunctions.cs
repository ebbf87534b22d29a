using Granary.Engine.Functions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Sessions;

/// <summary>Locks whose meaning is the application's, held by a session or by its transaction.</summary>
internal sealed class AdvisoryLockFunctions : IFunctionFamily
{
    private static readonly object Nothing = default(Bytes);

    public void Register(FunctionSet set)
    {
        foreach (var (suffix, mode) in new[] { ("", LockMode.Exclusive), ("_shared", LockMode.Share) })
        {
            AddLock(set, "advisory_lock" + suffix, (session, tag, wait) =>
                session.Database.LockForSessionAsync(tag, mode, wait, session.Transaction.LockTimeout, session.Cancellation));
            AddLock(
                set,
                "advisory_xact_lock" + suffix,
                (session, tag, wait) => session.Transaction.LockAsync(tag, mode, wait, session.Cancellation));
            Add(set, "pg_advisory_unlock" + suffix, BuiltinTypes.Boolean, (session, tag) => UnlockAsync(session, tag, mode));
        }

        set.Add(new AsyncFunction("pg_advisory_unlock_all", [], BuiltinTypes.Void, async (_, call) =>
        {
            await call.Session.Database.UnlockAllForSessionAsync();
            return Nothing;
        })).Volatile().NeedsSession();
    }

    private static void AddLock(FunctionSet set, string name, Func<ISession, LockTag, bool, ValueTask<bool>> take)
    {
        Add(set, "pg_try_" + name, BuiltinTypes.Boolean, async (session, tag) => await take(session, tag, false));
        Add(set, "pg_" + name, BuiltinTypes.Void, async (session, tag) =>
        {
            await take(session, tag, true);
            return Nothing;
        });
    }

    private static void Add(FunctionSet set, string name, SqlType result, Func<ISession, LockTag, ValueTask<object?>> body)
    {
        foreach (var keys in new SqlType[][] { [BigInt], [Integer, Integer] })
        {
            set.Add(new AsyncFunction(name, keys, result, (values, call) => body(call.Session, TagOf(values, call.Session))))
                .Volatile().NeedsSession();
        }
    }

    private static LockTag TagOf(object?[] keys, ISession session) => keys is [int high, int low]
        ? new LockTag(LockSpace.AdvisoryPair, session.Database.Oid, ((long)high << 32) | (uint)low)
        : new LockTag(LockSpace.Advisory, session.Database.Oid, (long)keys[0]!);

    private static async ValueTask<object?> UnlockAsync(ISession session, LockTag tag, LockMode mode)
    {
        var wasHeld = await session.Database.UnlockForSessionAsync(tag, mode);
        if (!wasHeld)
        {
            session.Notice("WARNING", SqlState.Warning, $"you don't own a lock of type {mode}Lock");
        }

        return wasHeld;
    }
}
