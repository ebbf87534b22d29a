using System.Diagnostics;
using System.Globalization;
using Granary.Tests.Support;

namespace Granary.Tests.Fuzzing;

/// <summary>
/// Runs rounds that each depend on nothing but their seed. <c>GRANARY_FUZZ_TIMES=20</c> runs twenty times as many, and
/// <c>GRANARY_FUZZ_SEED=7</c> only that one.
/// </summary>
internal sealed class Fuzz
{
    private const int ShownInput = 600;

    private readonly Dictionary<string, string> _faults = [];
    private int _seed;
    private string _input = "";

    public Random Random { get; private set; } = new(0);

    /// <summary>Fails at the end with the first seed and input of each kind of fault.</summary>
    public static async Task RunAsync(int rounds, Func<Fuzz, Task> round)
    {
        var fuzz = new Fuzz();
        foreach (var seed in Variable("SEED") is { } only ? [only] : Enumerable.Range(1, rounds * (Variable("TIMES") ?? 1)))
        {
            (fuzz._seed, fuzz.Random) = (seed, new Random(seed));
            try
            {
                await Task.Run(() => round(fuzz)).WaitAsync(Eventually.Patience);
            }
            catch (Exception fault) when (fault is TimeoutException or OperationCanceledException)
            {
                fuzz.Report("no answer");
                break;
            }
            catch (Exception fault)
            {
                fuzz.Report(fault);
            }
        }

        Assert.True(fuzz._faults.Count == 0, string.Join('\n', fuzz._faults.Values));
    }

    public static Task RunAsync(int rounds, Action<Fuzz> round) => RunAsync(rounds, fuzz =>
    {
        round(fuzz);
        return Task.CompletedTask;
    });

    /// <summary>Says what is about to be tried, for the report.</summary>
    public void Trying(string input) => _input = input.Length <= ShownInput ? input : $"{input[..ShownInput]}…";

    /// <summary>Gives whether the work succeeded. Any failure but a user's error is a fault.</summary>
    public bool Try(string input, Action work)
    {
        Trying(input);
        try
        {
            work();
            return true;
        }
        catch (Exception fault)
        {
            if (fault is not SqlException { State: not SqlState.InternalError })
            {
                Report(fault);
            }

            return false;
        }
    }

    public void Check(Reply reply)
    {
        foreach (var error in reply.Of('E').Where(error => error.Field('C') == SqlState.InternalError))
        {
            Report(string.Concat(error.Field('M')!.Where(letter => !char.IsDigit(letter))));
        }
    }

    private static int? Variable(string name) =>
        Environment.GetEnvironmentVariable($"GRANARY_FUZZ_{name}") is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : null;

    private void Report(Exception fault)
    {
        var place = Array.Find(new StackTrace(fault, fNeedFileInfo: true).GetFrames(), frame => frame.GetFileName() is not null);
        Report($"{fault.GetType().Name} at {Path.GetFileName(place?.GetFileName())}:{place?.GetFileLineNumber()}", fault.Message);
    }

    private void Report(string kind, string detail = "") =>
        _faults.TryAdd(kind, $"GRANARY_FUZZ_SEED={_seed}: {kind} {detail}\n    {_input.ReplaceLineEndings(" ")}");
}
