using System.Globalization;

namespace Granary.Tests.Simulation;

/// <summary><c>GRANARY_SEEDS=FIRST-LAST</c>, or one number, chooses the seeds.</summary>
public class SimulationTests
{
    private const string Variable = "GRANARY_SEEDS";

    [Fact]
    public void Every_seed_agrees_with_the_model()
    {
        var chosen = Array.ConvertAll(
            (Environment.GetEnvironmentVariable(Variable) ?? "1-300").Split('-'), part => int.Parse(part, CultureInfo.InvariantCulture));
        var (totals, failures, seed) = (new SortedDictionary<string, long>(), new List<string>(), chosen[0]);
        for (; seed <= chosen[^1] && failures.Count < 5; seed++)
        {
            try
            {
                foreach (var (what, count) in SimulatedRun.Run(seed))
                {
                    totals[what] = totals.GetValueOrDefault(what) + count;
                }
            }
            catch (Exception error)
            {
                failures.Add($"{Variable}={seed} fails: {error}");
            }
        }

        TestContext.Current.TestOutputHelper!.WriteLine(
            $"{seed - chosen[0]} seeds: {string.Join(", ", totals.Select(total => $"{total.Value} {total.Key}"))}");
        Assert.True(failures.Count == 0, string.Join("\n\n", failures));
    }

    /// <summary>Each of these has found a fault in the product.</summary>
    [Theory]
    [InlineData(2348)]
    [InlineData(5051)]
    [InlineData(5139)]
    [InlineData(5839)]
    [InlineData(7404)]
    [InlineData(9947)]
    public void A_rare_seed_agrees_with_the_model(int seed) => Assert.True(SimulatedRun.Run(seed)["audits"] > 0);

    [Fact]
    public void A_seed_always_runs_the_same_way() =>
        Assert.All(Enumerable.Range(1, 10), seed => Assert.Equal(SimulatedRun.Run(seed), SimulatedRun.Run(seed)));

    [Theory]
    [InlineData(Sabotage.NoLogSync)]
    [InlineData(Sabotage.NoRunSync)]
    [InlineData(Sabotage.NoFolderSync)]
    [InlineData(Sabotage.NoFence)]
    [InlineData(Sabotage.NoCommitFence)]
    public void It_notices_a_missing_safeguard(Sabotage sabotage)
    {
        var (seed, failure) = Enumerable.Range(1, 3000)
            .Select(seed => (Seed: seed, Failure: Record.Exception(() => SimulatedRun.Run(seed, sabotage))))
            .FirstOrDefault(run => run.Failure is not null);
        Assert.True(failure is Xunit.Sdk.XunitException or SqlException, $"Seed {seed} gave {failure}");
        TestContext.Current.TestOutputHelper!.WriteLine($"Seed {seed}: {failure.Message}");
        SimulatedRun.Run(seed);
    }
}
