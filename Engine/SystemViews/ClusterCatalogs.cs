using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Monitoring;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The catalogs of what all databases share, and of the sessions.</summary>
internal sealed class ClusterCatalogs : ISystemRelations
{
    /// <summary>PostgreSQL's number for the one encoding that databases have.</summary>
    public const int Utf8 = 6;

    public static readonly TablespaceDef HotSpace = new() { Oid = 1663, Name = Tablespaces.DefaultName, Location = "" };

    public static IEnumerable<TablespaceDef> AllTablespaces(ISession session) => session.Cluster.All<TablespaceDef>().Prepend(HotSpace);

    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<DatabaseDef>(1262, "pg_database", session => session.Cluster.All<DatabaseDef>())
        {
            { "oid", Oid, database => database.Oid },
            { "datname", Name, database => database.Name },
            { "datdba", Oid, database => database.Owner },
            { "encoding", Integer, Utf8 },
            { "datlocprovider", InternalChar, 'c' },
            { "datistemplate", BuiltinTypes.Boolean, database => database.IsTemplate },
            { "datallowconn", BuiltinTypes.Boolean, database => database.AllowsConnections },
            { "datconnlimit", Integer, database => database.ConnectionLimit },
            { "datfrozenxid datminmxid", Xid, 0 },
            { "dattablespace", Oid, HotSpace.Oid },
            { "datcollate datctype", Text, "C" },
            { "daticulocale datcollversion", Text },
            { "datacl", ArrayOf(AclItem), AclText.Of },
        },
        new SystemTable<TablespaceDef>(1213, "pg_tablespace", AllTablespaces)
        {
            { "oid", Oid, tablespace => tablespace.Oid },
            { "spcname", Name, tablespace => tablespace.Name },
            { "spcowner", Oid, tablespace => tablespace.Owner },
            { "spcacl", ArrayOf(AclItem), AclText.Of },
            { "spcoptions", ArrayOf(Text), OptionsOf },
        },
        new SystemTable<Setting>(12104, "pg_settings", _ => SettingRegistry.All.Where(setting => !setting.IsIdentity))
        {
            { "name", Text, setting => setting.Name },
            { "setting", Text, (setting, session) => setting.Print(session.Settings.ValueOf(setting)) },
            { "unit", Text, setting => (setting as IntegerSetting)?.Unit?.Name },
            { "category", Text },
            { "short_desc", Text, setting => setting.Description },
            { "extra_desc", Text },
            { "context", Text, setting =>
                setting.Context == SettingContext.Cluster ? "sighup" : setting.Context.ToString().ToLowerInvariant() },
            { "vartype", Text, setting => setting.Kind },
            { "source", Text, (setting, session) => session.Settings.SourceOf(setting) },
            { "min_val", Text, setting => (setting as IntegerSetting)?.Minimum.ToString(CultureInfo.InvariantCulture) },
            { "max_val", Text, setting => (setting as IntegerSetting)?.Maximum.ToString(CultureInfo.InvariantCulture) },
            { "enumvals", ArrayOf(Text), setting => (setting as ChoiceSetting)?.Choices },
            { "boot_val", Text, setting => setting.Print(setting.Default) },
            { "reset_val", Text, (setting, session) => setting.Print(session.Settings.ResetValueOf(setting)) },
            { "sourcefile", Text },
            { "sourceline", Integer },
            { "pending_restart", BuiltinTypes.Boolean, false },
        },
        new SystemTable<SessionActivity>(12222, "pg_stat_activity", async session => await session.Sessions.ListAsync())
        {
            { "datid", Oid, other => other.DatabaseOid },
            { "datname", Name, (other, session) => session.Cluster.Find<DatabaseDef>(other.DatabaseOid)?.Name },
            { "pid", Integer, other => other.ProcessId },
            { "leader_pid", Integer },
            { "usesysid", Oid, other => other.RoleOid },
            { "usename", Name, (other, session) => session.Cluster.Find<RoleDef>(other.RoleOid)?.Name },
            { "application_name", Text, other => other.ApplicationName },
            { "client_addr", Inet,
                Guarded(other => other.Peer?.Address is { } text ? Inet.ParseValue(text, FormatSettings.Default) : null) },
            { "client_hostname", Text },
            { "client_port", Integer, Guarded(other => other.Peer?.Port) },
            { "backend_start", TimestampTz, Guarded(other => other.SessionStart) },
            { "xact_start", TimestampTz, Guarded(other => other.TransactionStart) },
            { "query_start", TimestampTz, Guarded(other => other.QueryStart) },
            { "state_change", TimestampTz, Guarded(other => other.StateChange) },
            { "wait_event_type", Text, Guarded(other => other.Wait is not null ? "Lock" : other.State == "active" ? null : "Client") },
            { "wait_event", Text,
                Guarded(other => other.Wait is { } wait ? LockViews.KindOf(wait.Tag) : other.State == "active" ? null : "ClientRead") },
            { "state", Text, Guarded(other => other.State) },
            { "backend_xid", Xid, other => other.TransactionId == 0 ? null : LockViews.XidOf(other.TransactionId) },
            { "backend_xmin", Xid },
            { "query_id", BigInt, Guarded(other => other.QueryId) },
            { "query", Text, Guarded(other => Redaction.Cut(other.Query), "<insufficient privilege>") },
            { "backend_type", Text, "client backend" },
        },
    ];

    private static string[]? OptionsOf(TablespaceDef tablespace, ISession session) => tablespace.Options
        .Where(option => session.CurrentRole.IsSuperuser || !Tablespaces.Secrets.Contains(option.Key))
        .Select(option => $"{option.Key}={option.Value}").OrNull();

    /// <summary>A session's details are for its own role, and for those who may read all statistics.</summary>
    public static Func<SessionActivity, ISession, object?> Guarded(Func<SessionActivity, object?> read, object? hidden = null) =>
        (other, session) => session.ActsAs(other.RoleOid) || session.ActsAs(BuiltinRoles.ReadAllStats) ? read(other) : hidden;
}
