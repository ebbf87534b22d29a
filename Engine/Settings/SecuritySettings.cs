using Granary.Engine.Catalogs;
using Granary.Engine.Security;

namespace Granary.Engine.Settings;

[SettingGroup]
public static class SecuritySettings
{
    public static BooleanSetting RowSecurity { get; } = new("row_security", true, "Whether row policies filter rather than fail.");

    public static ChoiceSetting PasswordEncryption { get; } =
        new("password_encryption", "scram-sha-256", ["md5", "scram-sha-256"], "How new passwords are stored.") { AffectsPlans = false };

    public static IntegerSetting AuthenticationTimeout { get; } = new("authentication_timeout", 60, "How long a client may take to log in.")
    {
        Minimum = 1,
        Maximum = 600,
        Unit = SettingUnit.Seconds,
        Context = SettingContext.Cluster,
    };

    public static IntegerSetting MaxPendingLogins { get; } =
        new("granary.max_pending_logins", 1000, "The most connections of one gateway that have not yet logged in.")
        {
            Minimum = 1,
            Context = SettingContext.Cluster,
        };

    public static BooleanSetting Ssl { get; } = new("ssl", false, "Whether connections can be encrypted.")
    {
        Context = SettingContext.Internal,
        Compute = session => session.LoginSetup.HasCertificate,
    };

    public static TextSetting HbaFile { get; } = new("hba_file", "", "Where this gateway's pg_hba.conf is.")
    {
        Context = SettingContext.Internal,
        Compute = session => session.ActsAs(BuiltinRoles.ReadAllSettings) ? session.LoginSetup.RulesFile : "",
    };
}
