namespace Granary.Gateway.Sessions;

internal static class ErrorPositions
{
    /// <summary>An error's position as clients count it: in characters, from 1.</summary>
    public static int? CharacterIn(this SqlException error, string text) =>
        error.Position is { } units && units >= 0 && units <= text.Length ? units + 1 - text.Take(units).Count(char.IsLowSurrogate) : null;
}
