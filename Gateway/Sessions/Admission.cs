using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Gateway.Sessions;

/// <summary>What a user who has proved who they are must still have, to get a session.</summary>
internal static class Admission
{
    public static RoleDef RequireLogin(Catalog cluster, string user) => cluster.Find<RoleDef>(user) switch
    {
        null => throw new SqlException(SqlState.InvalidAuthorizationSpecification, $"role \"{user}\" does not exist"),
        { CanLogin: false } =>
            throw new SqlException(SqlState.InvalidAuthorizationSpecification, $"role \"{user}\" is not permitted to log in"),
        var role => role,
    };

    public static DatabaseDef RequireConnect(Catalog cluster, RoleDef role, string name) => cluster.Find<DatabaseDef>(name) switch
    {
        null => throw new SqlException(SqlState.InvalidCatalogName, $"database \"{name}\" does not exist"),
        { ConnectionLimit: DatabaseDef.Unfinished } =>
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"cannot connect to invalid database \"{name}\"")
            {
                Hint = "Its template is still being copied. If that was cut short, use DROP DATABASE.",
            },
        { AllowsConnections: false } =>
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"database \"{name}\" is not currently accepting connections"),
        { Acl: { } acl } database when !Authority.Of(cluster, role.Oid, database.Oid).Held(database, acl).HasFlag(Privileges.Connect) =>
            throw new SqlException(SqlState.InsufficientPrivilege, $"permission denied for database \"{name}\"")
            {
                Detail = "User does not have CONNECT privilege.",
            },
        var database => database,
    };

    /// <summary>The new session is listed already, so that two that come at once cannot both take the last place.</summary>
    public static async ValueTask RequireRoomAsync(ISessionDirectory directory, RoleDef role, DatabaseDef database)
    {
        if (role.IsSuperuser || (role.ConnectionLimit < 0 && database.ConnectionLimit < 0))
        {
            return;
        }

        var sessions = await directory.ListAsync();
        bool Exceeds(int limit, Func<SessionActivity, bool> counts) => limit >= 0 && sessions.Count(counts) > limit;
        var full = Exceeds(role.ConnectionLimit, session => session.RoleOid == role.Oid) ? $"role \"{role.Name}\""
            : Exceeds(database.ConnectionLimit, session => session.DatabaseOid == database.Oid) ? $"database \"{database.Name}\""
            : null;
        if (full is not null)
        {
            throw new SqlException(SqlState.TooManyConnections, $"too many connections for {full}");
        }
    }
}
