using System.Runtime.InteropServices;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Security;
using Granary.Engine.Settings;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Sessions;

/// <summary>Functions that tell of the session, and that signal others.</summary>
internal sealed class SessionFunctions : IFunctionFamily
{
    private static readonly Bytes Version = Bytes.From(
        $"PostgreSQL {ServerSettings.Version} (Granary {typeof(SessionFunctions).Assembly.GetName().Version!.ToString(3)}) " +
        $"on {RuntimeInformation.RuntimeIdentifier}, {RuntimeInformation.FrameworkDescription}, 64-bit");

    public void Register(FunctionSet set)
    {
        set.Add("version", Text, _ => Version).Stable();
        set.Add("pg_is_in_recovery", BuiltinTypes.Boolean, _ => false).Volatile();
        set.Add("pg_backend_pid", Integer, call => call.Session.ProcessId).Stable().NeedsSession();
        set.Add("statement_timestamp", TimestampTz, call => call.Session.StatementStart).Stable().NeedsSession();
        AddName(set, "current_user", session => session.CurrentRole.Name);
        AddName(set, "session_user", session => session.SessionRole.Name);
        AddName(set, "current_database", session => session.DatabaseName);
        AddName(set, "current_schema", session => Schemas(session, withImplicit: false).FirstOrDefault());
        AddName(set, "pg_client_encoding", session => session.Settings.Get(ClientSettings.Encoding));
        set.Add("current_schemas", BuiltinTypes.Boolean, ArrayOf(Name), (withImplicit, call) =>
            ArrayValue.Of(new Column<Bytes>([.. Schemas(call.Session, withImplicit).Select(Bytes.From)]))).Stable().NeedsSession();
        AddEnd(set, "client", peer => peer);
        AddEnd(set, "server", peer => peer?.Server);
        set.Add(new AsyncFunction("pg_cancel_backend", [Integer], BuiltinTypes.Boolean, CancelAsync)).Volatile().NeedsSession();
        set.Add(new AsyncFunction("pg_terminate_backend", [Integer, BigInt], BuiltinTypes.Boolean, TerminateAsync))
            .Named("pid", "timeout").Defaults(0L).Volatile().NeedsSession();
    }

    public static void RequireSignal(ISession session, SessionActivity target, string verb)
    {
        if (!session.CurrentRole.IsSuperuser && session.Cluster.Find<RoleDef>(target.RoleOid) is { IsSuperuser: true })
        {
            throw Rights.Refusal($"must be a superuser to {verb} a superuser's session");
        }

        if (!session.ActsAs(target.RoleOid) && !session.ActsAs(BuiltinRoles.SignalBackend))
        {
            throw Rights.Refusal($"must be a member of the session's role or of pg_signal_backend to {verb} it");
        }
    }

    private static void AddEnd(FunctionSet set, string end, Func<Peer?, Peer?> choose)
    {
        set.Add(new AsyncFunction($"inet_{end}_addr", [], Inet, async (_, call) =>
            choose(await PeerAsync(call.Session)) is { Address: { } address } ? Inet.ParseValue(address, call.Format) : null))
            .Stable().NeedsSession();
        set.Add(new AsyncFunction($"inet_{end}_port", [], Integer, async (_, call) =>
            choose(await PeerAsync(call.Session)) is { Address: not null } peer ? peer.Port : null)).Stable().NeedsSession();
    }

    private static async ValueTask<Peer?> PeerAsync(ISession session) =>
        Array.Find(await session.Sessions.ListAsync(), other => other.ProcessId == session.ProcessId)?.Peer;

    private static void AddName(FunctionSet set, string name, Func<ISession, string?> read) => set
        .AddKernel(name, [], Name, (_, count, call) =>
            Column.Repeat(Physical.Bytes, read(call.Session) is { } text ? Bytes.From(text) : null, count))
        .Stable()
        .NeedsSession();

    private static IEnumerable<string> Schemas(ISession session, bool withImplicit) =>
        Names.SearchedSchemas(session)
            .Where(schema => withImplicit || !IsImplicit(schema, session))
            .Select(schema => schema.Name)
            .Distinct();

    private static bool IsImplicit(SchemaDef schema, ISession session) => schema.Oid == session.TemporarySchemaOid
        ? !session.SearchPath.Contains("pg_temp")
        : schema.Oid == SchemaDef.CatalogOid && !session.SearchPath.Contains(schema.Name);

    private static async ValueTask<object?> CancelAsync(object?[] arguments, CallContext call)
    {
        var processId = (int)arguments[0]!;
        if (!await MaySignalAsync(call.Session, processId, "cancel"))
        {
            return false;
        }

        await call.Session.Sessions.CancelAsync(processId);
        return true;
    }

    private static async ValueTask<object?> TerminateAsync(object?[] arguments, CallContext call)
    {
        var (processId, timeout) = ((int)arguments[0]!, (long)arguments[1]!);
        if (timeout < 0)
        {
            throw new SqlException(SqlState.NumericValueOutOfRange, "\"timeout\" must not be negative");
        }

        var patience = TimeSpan.FromMilliseconds(Math.Min(timeout, int.MaxValue));
        return await MaySignalAsync(call.Session, processId, "terminate")
            && (await call.Session.Sessions.TerminateAsync(processId, patience, call.Cancellation) || timeout == 0);
    }

    private static async ValueTask<bool> MaySignalAsync(ISession session, int processId, string verb)
    {
        if (Array.Find(await session.Sessions.ListAsync(), other => other.ProcessId == processId) is not { } target)
        {
            session.Notice("WARNING", SqlState.Warning, $"PID {processId} is not a PostgreSQL backend process");
            return false;
        }

        RequireSignal(session, target, verb);
        return true;
    }
}
