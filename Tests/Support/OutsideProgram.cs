namespace Granary.Tests.Support;

internal static class OutsideProgram
{
    /// <summary>The path of a program. Without it the test is skipped or, with <c>CI=true</c>, fails.</summary>
    public static string Require(string name)
    {
        var path = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator).Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Require(name, path is not null);
        return path!;
    }

    /// <summary>The same for a library, or anything else that is not on the path.</summary>
    public static void Require(string name, bool isInstalled)
    {
        Assert.SkipWhen(!isInstalled && Environment.GetEnvironmentVariable("CI") != "true", $"{name} is not installed.");
        Assert.True(isInstalled, $"{name} is not installed.");
    }
}
