using System.Diagnostics;
using Granary.Tests.Storage;
using Granary.Tests.Support;

namespace Granary.Tests.Silo;

public sealed class OssCheckTests(SharedServer server, Moto moto)
{
    private const string AllWell = "put object success\nget object success\nlist object success\ndelete object success\n";

    private readonly string _file = Path.Combine(server.Folder, $"{Guid.NewGuid():N}.conf");

    [Fact]
    public async Task A_filled_template_passes_and_is_never_replaced()
    {
        Assert.Equal(0, (await RunAsync("-g")).Status);
        Assert.Contains("must give one of", (await RunAsync("-t")).Output, StringComparison.Ordinal);
        File.WriteAllText(_file, File.ReadAllText(_file).Replace("<your_folder>", _file + ".d"));
        Assert.Equal(1, (await RunAsync("-g")).Status);
        Assert.Equal((0, AllWell), await RunAsync("-t"));
        Assert.Empty(Directory.GetFiles(_file + ".d"));
    }

    [Fact]
    public async Task A_failure_shows_the_error_of_the_service()
    {
        var options = await (await moto.GetAsync()).NewBucketAsync();
        File.WriteAllLines(_file, options.Select(option => $"{option.Key}='{option.Value}'"));
        Assert.Equal((0, AllWell), await RunAsync("-t"));

        File.AppendAllLines(_file, ["oss_bucket = absent"]);
        var (status, output) = await RunAsync("-t");
        Assert.Equal(1, status);
        Assert.Matches("^ERROR: .*NoSuchBucket: .*\nput object fail\n$", output);
    }

    private async Task<(int Status, string Output)> RunAsync(string flag)
    {
        using var process = Process.Start(
            new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "granary.dll"), "osscheck", flag, _file])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
        var output = await process.StandardOutput.ReadToEndAsync() + await process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        return (process.ExitCode, output.ReplaceLineEndings("\n"));
    }
}
