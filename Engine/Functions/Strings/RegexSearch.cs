using System.Text.RegularExpressions;

namespace Granary.Engine.Functions.Strings;

/// <summary>
/// Finds where a pattern first matches. Backtracking is the quicker to build and on most input, but can take exponential time. A
/// pattern on which it is slow once is from then on matched by an automaton, in linear time, unless it looks around or refers back.
/// </summary>
internal sealed class RegexSearch(string pattern, RegexOptions options)
{
    private static readonly TimeSpan FirstTry = TimeSpan.FromMilliseconds(200);

    private Regex _regex = new(pattern, options, FirstTry);

    /// <summary>Matching cannot be cancelled, so it needs a limit of its own.</summary>
    public static TimeSpan MatchLimit { get; } = TimeSpan.FromSeconds(10);

    public RegexOptions Options => options;

    public static SqlException TooComplex(Exception? cause = null) =>
        new(SqlState.InvalidRegularExpression, "regular expression failed: regular expression is too complex", cause);

    public T Run<T>(string text, int from, Func<Regex, string, int, T> search)
    {
        try
        {
            return search(_regex, text, from);
        }
        catch (RegexMatchTimeoutException cause) when (cause.MatchTimeout == FirstTry)
        {
            _regex = BuildPatient();
            return Run(text, from, search);
        }
        catch (RegexMatchTimeoutException cause)
        {
            throw TooComplex(cause);
        }
    }

    private Regex BuildPatient()
    {
        try
        {
            return new Regex(pattern, options | RegexOptions.NonBacktracking, MatchLimit);
        }
        catch (NotSupportedException)
        {
            return new Regex(pattern, options, MatchLimit);
        }
    }
}
