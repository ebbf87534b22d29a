using Granary.Tests.Support;

namespace Granary.Tests.Storage;

public sealed class AzureTieringTests(Azurite azurite) : IClassFixture<Azurite>
{
    [Fact]
    public async Task The_main_job_runs_with_its_cold_tier_in_blob_storage()
    {
        var text = await File.ReadAllTextAsync(
            Path.Combine(Repository.Root, "Tests", "Scripts", "Tiering", "readings.sql"), TestContext.Current.CancellationToken);
        var onAzure = text.Replace("'${DIR}'",
            $"'${{DIR}}' WITH (azure_container = 'cold', azure_connection_string = '{azurite.ConnectionString}')");
        await using var own = new SharedServer();
        Assert.Empty(await ScriptRun.RunAsync(new Script(onAzure), Layout.All[0], (await own.GetAsync()).PgPort, own.Folder));
    }
}
