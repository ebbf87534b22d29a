namespace Granary.Tests.Support;

internal static class OutsideProgram
{
    /// <summary>The path of a program. Without it the test is skipped or, with <c>CI=true</c>, fails.</summary>
    public static string Require(string name)
    {
        var path = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator).Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Assert.SkipWhen(path is null && Environment.GetEnvironmentVariable("CI") != "true", $"{name} is not installed.");
        Assert.True(path is not null, $"{name} is not installed.");
        return path;
    }
}
