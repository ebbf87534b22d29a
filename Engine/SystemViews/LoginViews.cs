using Granary.Engine.Catalogs;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>The rules for logging in, and how the sessions are connected.</summary>
internal sealed class LoginViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<LoginRule>(12114, "pg_hba_file_rules", session => LoginRules.Parse(session.LoginSetup.ReadRules()))
        {
            { "line_number", Integer, rule => rule.Line },
            { "type", Text, rule => rule.Type },
            { "database", ArrayOf(Text), rule => rule.Databases?.Select(name => name.Text) },
            { "user_name", ArrayOf(Text), rule => rule.Users?.Select(name => name.Text) },
            { "address", Text, rule => rule.Address },
            { "netmask", Text, rule => rule.Mask?.ToString() },
            { "auth_method", Text, rule => rule.Method },
            { "options", ArrayOf(Text) },
            { "error", Text, rule => rule.Error },
        }.ForSuperusers(),
        new SystemTable<SessionActivity>(12253, "pg_stat_ssl", async session =>
            (await session.Sessions.ListAsync()).Where(other => other.Peer is not null))
        {
            { "pid", Integer, other => other.ProcessId },
            { "ssl", BuiltinTypes.Boolean, ClusterCatalogs.Guarded(other => other.Peer!.TlsVersion is not null) },
            { "version", Text, ClusterCatalogs.Guarded(other => other.Peer!.TlsVersion) },
            { "cipher", Text, ClusterCatalogs.Guarded(other => other.Peer!.Cipher) },
            { "bits", Integer },
            { "client_dn", Text },
            { "client_serial", BuiltinTypes.Numeric },
            { "issuer_dn", Text },
        },
    ];
}
