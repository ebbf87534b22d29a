namespace Granary.Sql.Lexing;

internal static class SyntaxErrors
{
    public static SqlException At(int position, string message) => new SqlException(SqlState.SyntaxError, message).At(position);

    public static SqlException Near(string message, ReadOnlySpan<char> text, int position) =>
        At(position, text.IsEmpty ? $"{message} at end of input" : $"{message} at or near \"{text}\"");
}
