using Granary.Engine.Settings;

namespace Granary.Engine.Routines;

[SettingGroup]
public static class RoutineSettings
{
    public static BooleanSetting CheckBodies { get; } = new("check_function_bodies", true, "Whether CREATE FUNCTION checks the body.");

    public static BooleanSetting CheckAsserts { get; } = new("plpgsql.check_asserts", true, "Whether ASSERT is evaluated.");
}
