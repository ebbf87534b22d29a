using Granary.Engine.Sessions;
using Granary.Engine.Settings;

namespace Granary.Engine.Routines.Procedural;

/// <summary>A doubtful thing that <c>plpgsql.extra_errors</c> can forbid, and <c>plpgsql.extra_warnings</c> can point out.</summary>
internal sealed record ExtraCheck(string Name, string State)
{
    public static ExtraCheck ShadowedVariables { get; } = new("shadowed_variables", SqlState.DuplicateAlias);

    public static ExtraCheck TooManyRows { get; } = new("too_many_rows", SqlState.TooManyRows);

    public static ExtraCheck StrictMultiAssignment { get; } = new("strict_multi_assignment", SqlState.DatatypeMismatch);

    /// <summary>A setting's canonical text; null if it is invalid.</summary>
    public static string? Normalize(string text, string current)
    {
        string[] names = text.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return names is ["all" or "none"] || !names.Except([ShadowedVariables.Name, TooManyRows.Name, StrictMultiAssignment.Name]).Any()
            ? string.Join(',', names)
            : null;
    }

    public bool IsOn(ISession session) => IsIn(session, RoutineSettings.ExtraErrors) || IsIn(session, RoutineSettings.ExtraWarnings);

    public void Report(ISession session, string message)
    {
        if (IsOn(session))
        {
            session.Notice("WARNING", IsIn(session, RoutineSettings.ExtraErrors) ? throw new SqlException(State, message) : State, message);
        }
    }

    private bool IsIn(ISession session, TextSetting setting) =>
        session.Settings.Get(setting) is var names && (names == "all" || names.Contains(Name, StringComparison.Ordinal));
}
