using System.Text.RegularExpressions;

namespace Granary.Engine.Functions.Strings;

/// <summary>
/// Finds where a pattern first matches. Backtracking is the quicker to build and on most input, but can take exponential time. A
/// pattern on which it is slow once is from then on matched by an automaton, in linear time, unless it looks around or refers back.
/// </summary>
internal sealed class RegexSearch(string pattern, RegexOptions options)
{
    /// <summary>
    /// .NET stops a search only at its time limit. So a slow one is tried with ever more time, and one whose statement was cancelled
    /// goes on for not much longer than it had already run.
    /// </summary>
    private static readonly TimeSpan[] Tries = [TimeSpan.FromSeconds(0.2), TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(3), MatchLimit];

    private Regex _regex = new(pattern, options, Tries[0]);
    private bool _wasSlow;

    public static TimeSpan MatchLimit => TimeSpan.FromSeconds(10);

    public RegexOptions Options => options;

    public static SqlException TooComplex() =>
        new(SqlState.InvalidRegularExpression, "regular expression failed: regular expression is too complex");

    /// <summary>Does work that cannot be cancelled on a thread of its own, so that a cancel at least ends the wait for it.</summary>
    public static T Aside<T>(Func<T> work, CancellationToken cancellation)
    {
        var running = Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        return running.WaitAsync(cancellation).GetAwaiter().GetResult();
    }

    public bool IsMatch(string text, int from, CancellationToken cancellation) =>
        Run(text, from, static (regex, input, start) => regex.IsMatch(input, start), cancellation);

    public Match Match(string text, int from, CancellationToken cancellation) =>
        Run(text, from, static (regex, input, start) => regex.Match(input, start), cancellation);

    private T Run<T>(string text, int from, Func<Regex, string, int, T> search, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            return search(_regex, text, from);
        }
        catch (RegexMatchTimeoutException)
        {
            return RunPatiently(text, from, search, cancellation);
        }
    }

    private T RunPatiently<T>(string text, int from, Func<Regex, string, int, T> search, CancellationToken cancellation)
    {
        if (!_wasSlow)
        {
            (_regex, _wasSlow) = (Aside(() => BuildPatient(Tries[0]), cancellation), true);
            return Run(text, from, search, cancellation);
        }

        foreach (var limit in Tries[1..])
        {
            try
            {
                return Aside(() => search(BuildPatient(limit), text, from), cancellation);
            }
            catch (RegexMatchTimeoutException)
            {
                // The next try has more time.
            }
        }

        throw TooComplex();
    }

    private Regex BuildPatient(TimeSpan limit)
    {
        try
        {
            return new Regex(pattern, options | RegexOptions.NonBacktracking, limit);
        }
        catch (NotSupportedException)
        {
            return new Regex(pattern, options, limit);
        }
    }
}
