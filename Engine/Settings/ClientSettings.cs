using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Sql;

namespace Granary.Engine.Settings;

/// <summary>Who the client is, how its statements are read, and what it is told.</summary>
[SettingGroup]
public static class ClientSettings
{
    public const string NoRole = "none";

    public static TextSetting ApplicationName { get; } = new("application_name", "", "The client's name for itself.")
    {
        IsReported = true,
        AffectsPlans = false,
        Normalize = (text, _) => Identifiers.Truncate(text),
    };

    public static TextSetting Encoding { get; } = new("client_encoding", "UTF8", "The encoding of the client's text.")
    {
        IsReported = true,
        AffectsPlans = false,
        Normalize = (text, _) => TextEncoding.Find(text)?.Name,
    };

    public static ChoiceSetting MinMessages { get; } = new(
        "client_min_messages",
        "notice",
        ["debug5", "debug4", "debug3", "debug2", "debug1", "debug", "log", "info", "notice", "warning", "error"],
        "The least severe message that the client gets.")
    {
        AffectsPlans = false,
    };

    public static TextSetting SearchPath { get; } = new("search_path", "\"$user\", public", "The schemas in which names are looked up.")
    {
        ListItem = Identifiers.Quote,
        Normalize = (text, _) => Identifiers.Split(text, ',') is null ? null : text,
    };

    public static BooleanSetting StandardStrings { get; } =
        new("standard_conforming_strings", true, "Whether a backslash in '…' is itself.") { IsReported = true };

    public static TextSetting SessionAuthorization { get; } =
        new("session_authorization", "", "The session's user.") { IsIdentity = true, IsReported = true, OnSet = ChangeSessionUser };

    public static TextSetting Role { get; } =
        new("role", NoRole, "The role whose rights apply.") { IsIdentity = true, OnSet = CheckRole };

    public static BooleanSetting IsSuperuser { get; } = new("is_superuser", false, "Whether the current role is a superuser.")
    {
        IsIdentity = true,
        IsReported = true,
        Context = SettingContext.Internal,
        Compute = session => session.CurrentRole.IsSuperuser,
    };

    /// <summary>Those that dumps and drivers set as a matter of course.</summary>
    public static IReadOnlyList<Setting> Customary { get; } =
    [
        new BooleanSetting("escape_string_warning", true, "Whether a backslash in a nonstandard string may be warned of."),
        new BooleanSetting("array_nulls", true, "Whether NULL in an array's text is a null.") { IsFixed = true },
        new BooleanSetting("transform_null_equals", false, "Whether = NULL means IS NULL.") { IsFixed = true },
        new BooleanSetting("quote_all_identifiers", false, "Whether printed SQL quotes every name.") { IsFixed = true },
        new BooleanSetting("default_with_oids", false, "Whether rows have oids.") { IsFixed = true },
        new ChoiceSetting("backslash_quote", "safe_encoding", ["safe_encoding", "on"], "Whether a backslash can escape a quote."),
        new ChoiceSetting("session_replication_role", "origin", ["origin", "replica", "local"], "Which triggers fire.") { IsFixed = true },
        new ChoiceSetting("xmloption", "content", ["content", "document"], "How XML is read."),
        new TextSetting("default_text_search_config", "pg_catalog.simple", "The configuration of text search."),
    ];

    private static void ChangeSessionUser(ISession session, string name)
    {
        Impersonation.Forbid(session, SessionAuthorization.Name);
        if (GetRole(session, name).Oid != session.LoginRole.Oid && !session.LoginRole.IsSuperuser)
        {
            throw new SqlException(SqlState.InsufficientPrivilege, $"permission denied to set session authorization \"{name}\"");
        }

        session.Settings.Assign(Role, NoRole, SettingScope.Session);
    }

    private static void CheckRole(ISession session, string name)
    {
        Impersonation.Forbid(session, Role.Name);
        if (name != NoRole && !session.AuthorityOf(session.SessionRole.Oid).IsMemberOf(GetRole(session, name).Oid))
        {
            throw new SqlException(SqlState.InsufficientPrivilege, $"permission denied to set role \"{name}\"");
        }
    }

    private static RoleDef GetRole(ISession session, string name) =>
        session.Transaction.Cluster.Find<RoleDef>(name)
            ?? throw new SqlException(SqlState.InvalidParameterValue, $"role \"{name}\" does not exist");
}
