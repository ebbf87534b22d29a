using Granary.Silo.Commands;
using Granary.Silo.Demo;
using Granary.Silo.Hosting;
using Granary.Tests.Support;
using Microsoft.Extensions.Configuration;
using Spectre.Console;

namespace Granary.Tests.Silo;

public class StartupTests(SharedServer server)
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void A_flag_beats_a_variable_which_beats_the_file()
    {
        var options = Read("--pg-port 1", new()
        {
            ["GRANARY_PG_PORT"] = "2",
            ["GRANARY_HTTP_PORT"] = "3",
            ["Granary:HttpPort"] = "4",
            ["Granary:Memory"] = "1.5gb",
        });
        Assert.Equal((1, 3, 11111, 3L << 29), (options.PgPort, options.HttpPort, options.SiloPort, options.Memory));
    }

    [Theory]
    [InlineData("--shards 0")]
    [InlineData("--pg-port 70000")]
    [InlineData("--memory lots")]
    [InlineData("--listen everywhere")]
    [InlineData("--role gateway")]
    [InlineData("--cluster Not_a_name --azure x")]
    [InlineData("--lease-time 0 --azure x")]
    public void A_bad_value_names_its_flag(string arguments) =>
        Assert.StartsWith(
            arguments.Split(' ')[0], Assert.Throws<StartupException>(() => Read(arguments, [])).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("--data")]
    [InlineData("--pg-port")]
    [InlineData("--http-port")]
    [InlineData("--silo-port")]
    public async Task What_another_server_holds_is_named_by_its_flag(string flag)
    {
        var taken = (await server.GetAsync()).PgPort;
        var options = new ServerOptions
        {
            Data = Path.Combine(server.Folder, flag == "--data" ? "data" : flag),
            PgPort = flag == "--pg-port" ? taken : 0,
            HttpPort = flag == "--http-port" ? taken : 0,
            SiloPort = flag == "--silo-port" ? taken : 0,
        };
        var refusal = await Assert.ThrowsAsync<StartupException>(() => GranaryServer.StartAsync(options, Cancellation));
        Assert.Matches($"^.* in use.* {flag}$", refusal.Message);
    }

    [Fact]
    public async Task The_demo_tiers_its_readings_and_gets_the_same_answers()
    {
        using var output = new StringWriter();
        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(output), Ansi = AnsiSupport.No });
        Assert.Equal(0, await Tour.RunAsync(console, Readings.LeastRows, Cancellation));
        Assert.Matches(@"After\W+cold\W+\d+\W+11,500", output.ToString());
    }

    private static ServerOptions Read(string arguments, Dictionary<string, string?> configuration) =>
        ServeCommand.ReadOptions(
            ServeCommand.Create().Parse(arguments), new ConfigurationBuilder().AddInMemoryCollection(configuration).Build());
}
