using Granary.Tests.Support;

namespace Granary.Tests.Scripts;

public class ScriptTests(SharedServer server, ReferencePostgres postgres) : IClassFixture<ReferencePostgres>
{
    private static readonly string Folder = Path.Combine(Repository.Root, "Tests", "Scripts");

    /// <summary>A script that leaves no table to the layout runs once.</summary>
    public static TheoryData<string, string> Runs =>
    [
        .. from name in Names
           let script = Load(name)
           let hasTables = script.Steps.Any(step => Layout.TableOf(step.Sql) is not null)
           from layout in script.Layouts ?? Layout.All.Select(layout => layout.Name).Take(hasTables ? Layout.All.Count : 1)
           select (name, layout),
    ];

    public static TheoryData<string> PlainScripts => [.. Names.Where(name => Load(name).IsPlainPostgres)];

    private static IEnumerable<string> Names => Directory.EnumerateFiles(Folder, "*.sql", SearchOption.AllDirectories)
        .Select(path => Path.GetRelativePath(Folder, path))
        .Where(name => name.Contains(Environment.GetEnvironmentVariable("GRANARY_TEST_SCRIPTS") ?? "", StringComparison.OrdinalIgnoreCase))
        .Order(StringComparer.Ordinal);

    [Theory]
    [MemberData(nameof(Runs))]
    public async Task Granary_gives_the_expected_output(string script, string layout) =>
        await CheckAsync(script, Layout.All.Single(known => known.Name == layout), (await server.GetAsync()).PgPort);

    [Theory(SkipTestWithoutData = true)]
    [MemberData(nameof(PlainScripts))]
    public async Task PostgreSQL_gives_the_expected_output(string script) =>
        await CheckAsync(script, Layout.All[0], await postgres.GetPortAsync());

    private static Script Load(string name) => new(File.ReadAllText(Path.Combine(Folder, name)));

    private async Task CheckAsync(string name, Layout layout, int port)
    {
        var failures = await ScriptRun.RunAsync(Load(name), layout, port, server.Folder);
        Assert.True(failures.Count == 0, string.Join('\n', failures.Prepend($"{name}, {layout.Name}:")));
    }
}
