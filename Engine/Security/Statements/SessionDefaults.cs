using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Engine.Security;

/// <summary>The settings that new sessions get from their role and their database.</summary>
public static class SessionDefaults
{
    /// <summary>Sets them, the most specific last. One that has become invalid is only warned of, so that it can be mended.</summary>
    public static void Apply(ISession session)
    {
        var (database, role) = (session.Database.Oid, session.LoginRole.Oid);
        foreach (var (name, text) in new[] { (0, 0), (database, 0), (0, role), (database, role) }
            .SelectMany(key => SettingsOf(session, key.Item1, key.Item2)))
        {
            try
            {
                var setting = session.Settings.FindOrDefine(name);
                var value = setting.Parse(text, session.Settings.ValueOf(setting));
                setting.Admit(session, value);
                session.Settings.Assign(setting, value, SettingScope.Connection);
            }
            catch (SqlException error)
            {
                session.Notice("WARNING", error.State, error.Message);
            }
        }
    }

    internal static RelationOption[] SettingsOf(ISession session, int databaseOid, int roleOid) =>
        session.Cluster.Find<SessionDefaultsDef>(SessionDefaultsDef.NameFor(databaseOid, roleOid))?.Settings ?? [];

    /// <summary>Removes those of a role or a database that is being dropped.</summary>
    internal static void Forget(ISession session, int oid)
    {
        foreach (var defaults in session.Cluster.All<SessionDefaultsDef>().Where(each => each.RoleOid == oid || each.DatabaseOid == oid))
        {
            session.Transaction.Remove(defaults);
        }
    }
}

internal sealed class AlterDefaultSettingCommand : ActionCommand<AlterDefaultSetting>
{
    protected override CommandTraits Traits(AlterDefaultSetting statement) =>
        new(statement is { Role: null, Database: not null } ? "ALTER DATABASE" : "ALTER ROLE");

    protected override async ValueTask ExecuteAsync(AlterDefaultSetting statement, ISession session)
    {
        var role = statement.Role is null ? null : Roles.Unreserved(session.GetRole(statement.Role));
        var database = statement.Database is null ? null : Databases.Get(session, statement.Database);
        switch (role, database)
        {
            case (null, null):
                session.RequireSuperuser("alter settings globally");
                break;
            case (null, _):
                session.RequireOwner(database, ObjectKind.Database);
                break;
            case (_, _) when role.Oid != session.CurrentRole.Oid:
                Roles.RequireAuthority(session, role);
                break;
        }

        await (role is null ? default : session.PinAsync(role));
        await (database is null ? default : session.PinAsync(database));
        var (databaseOid, roleOid) = (database?.Oid ?? 0, role?.Oid ?? 0);
        var name = SessionDefaultsDef.NameFor(databaseOid, roleOid);
        await session.LockNameAsync(name, scope: 0, isShared: true);
        var defaults = session.Cluster.Find<SessionDefaultsDef>(name)
            ?? new() { Oid = await session.Transaction.NewOidAsync(), Name = name, DatabaseOid = databaseOid, RoleOid = roleOid };
        if (session.Put(defaults with { Settings = Changed(session, defaults.Settings, statement.Setting) }).Settings is [])
        {
            session.Transaction.Remove(defaults);
        }
    }

    /// <summary>Nobody can set or reset here what they could not set in a session.</summary>
    private static RelationOption[] Changed(ISession session, RelationOption[] old, SetVariable change)
    {
        if (change.Kind == SetKind.ResetAll)
        {
            return Array.FindAll(old, kept =>
                !session.CurrentRole.IsSuperuser && SettingRegistry.Find(kept.Name) is { Context: SettingContext.Superuser });
        }

        var setting = session.Settings.FindOrDefine(change.Name);
        session.Settings.CheckRights(setting);
        bool IsOld(RelationOption each) => each.Name.Equals(setting.Name, StringComparison.OrdinalIgnoreCase);
        if (SetCommand.TextOf(change, setting, session) is not { } text)
        {
            return Array.FindAll(old, each => !IsOld(each));
        }

        setting.Parse(text, setting.Default);
        var added = setting == ClientSettings.SessionAuthorization || setting.StartsAs is not null
            ? throw new SqlException(SqlState.CantChangeRuntimeParam, $"parameter \"{setting.Name}\" cannot be set for new sessions")
            : new RelationOption(setting.Name, text);
        return Array.Exists(old, IsOld) ? Array.ConvertAll(old, each => IsOld(each) ? added : each) : [.. old, added];
    }
}
