using System.Text.Json;
using Granary.Sql.Procedural;

namespace Granary.Engine.Routines.Procedural;

/// <summary>The names of errors, such as <c>division_by_zero</c>.</summary>
internal static class ErrorConditions
{
    private static readonly Dictionary<string, string> ByName = typeof(SqlState).GetFields()
        .ToDictionary(field => JsonNamingPolicy.SnakeCaseLower.ConvertName(field.Name), field => (string)field.GetRawConstantValue()!);

    public static bool IsCode(string text) =>
        text.Length == 5 && text.All(letter => char.IsAsciiDigit(letter) || char.IsAsciiLetterUpper(letter));

    public static string StateOf(ErrorCondition condition) => condition.IsCode
        ? IsCode(condition.Text) ? condition.Text : throw new SqlException(SqlState.SyntaxError, "invalid SQLSTATE code")
        : ByName.GetValueOrDefault(condition.Text)
            ?? throw new SqlException(SqlState.UndefinedObject, $"unrecognized exception condition \"{condition.Text}\"");

    /// <summary>Whether a handler's condition takes a SQLSTATE. A code that ends in zeros stands for its class.</summary>
    public static Func<string, bool> TestFor(ErrorCondition condition)
    {
        if (condition is { IsCode: false, Text: "others" })
        {
            return state => state is not (SqlState.QueryCanceled or SqlState.AssertFailure);
        }

        var wanted = StateOf(condition);
        return state => state == wanted || $"{state[..2]}000" == wanted;
    }
}
