using Granary.Engine.Routines.Procedural;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Settings;

namespace Granary.Engine.Routines;

[SettingGroup]
public static class RoutineSettings
{
    public static BooleanSetting CheckBodies { get; } = new("check_function_bodies", true, "Whether CREATE FUNCTION checks the body.");

    public static BooleanSetting CheckAsserts { get; } = new("plpgsql.check_asserts", true, "Whether ASSERT is evaluated.");

    public static TextSetting ExtraErrors { get; } =
        new("plpgsql.extra_errors", "none", "The doubtful constructs that are errors.") { Normalize = ExtraCheck.Normalize };

    public static TextSetting ExtraWarnings { get; } =
        new("plpgsql.extra_warnings", "none", "The doubtful constructs that give warnings.") { Normalize = ExtraCheck.Normalize };

    public static ChoiceSetting VariableConflict { get; } = new(
        "plpgsql.variable_conflict", "error", ["error", "use_variable", "use_column"], "What a name of both a variable and a column means.")
    {
        Context = SettingContext.Superuser,
    };
}
