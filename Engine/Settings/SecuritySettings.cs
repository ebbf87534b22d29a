namespace Granary.Engine.Settings;

[SettingGroup]
public static class SecuritySettings
{
    public static BooleanSetting RowSecurity { get; } = new("row_security", true, "Whether row policies filter rather than fail.");

    public static ChoiceSetting PasswordEncryption { get; } =
        new("password_encryption", "scram-sha-256", ["md5", "scram-sha-256"], "How new passwords are stored.") { AffectsPlans = false };
}
