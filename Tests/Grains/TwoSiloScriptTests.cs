using Granary.Tests.Support;

namespace Granary.Tests.Grains;

/// <summary>Half of the shards are on another silo than the client, so plans, batches and errors must all serialize.</summary>
public sealed class TwoSiloScriptTests(TwoSilos cluster) : IClassFixture<TwoSilos>
{
    public static TheoryData<string, string> Runs =>
    [
        ("Tiering/readings.sql", "plain"),
        ("Engines/plans.sql", "plain"),
        ("Engines/ranges.sql", "plain"),
        ("Engines/unique_mode.sql", "plain"),
        .. from folder in new[] { "Queries", "Writes" }
           from path in Directory.EnumerateFiles(Path.Combine(Repository.Root, "Tests", "Scripts", folder))
           select (Path.Combine(folder, Path.GetFileName(path)), "hash"),
    ];

    [Theory]
    [MemberData(nameof(Runs))]
    public async Task A_script_gives_the_same_output_on_two_silos(string name, string layout)
    {
        var script = new Script(await File.ReadAllTextAsync(
            Path.Combine(Repository.Root, "Tests", "Scripts", name), TestContext.Current.CancellationToken));
        var faults = await ScriptRun.RunAsync(
            script, Layout.All.Single(known => known.Name == layout), await cluster.ListenAsync(), cluster.Folder);
        Assert.True(faults is [], string.Join('\n', faults));
    }
}
