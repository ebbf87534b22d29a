using System.Xml.Linq;
using Granary.Tests.Support;

namespace Granary.Tests;

public class ProjectReferenceTests
{
    [Theory]
    [InlineData("Types", "")]
    [InlineData("Sql", "Types")]
    [InlineData("Storage", "Types")]
    [InlineData("Engine", "Types Sql")]
    [InlineData("Grains.Interfaces", "Types Engine")]
    [InlineData("Grains", "Types Sql Storage Engine Grains.Interfaces")]
    [InlineData("Gateway", "Types Sql Engine Grains.Interfaces")]
    [InlineData("Silo", "Types Sql Storage Engine Grains.Interfaces Grains Gateway")]
    public void A_project_references_only_those_below_it(string project, string allowed) =>
        Assert.Empty(Includes(project, "ProjectReference").Select(Path.GetFileNameWithoutExtension).Except(allowed.Split(' ')));

    [Theory]
    [InlineData("Types")]
    [InlineData("Sql")]
    [InlineData("Storage")]
    [InlineData("Engine")]
    public void The_core_knows_nothing_of_Orleans(string project) =>
        Assert.DoesNotContain(Includes(project, "PackageReference"), package => package.Contains("Orleans", StringComparison.Ordinal));

    private static IEnumerable<string> Includes(string project, string item) =>
        XDocument.Load(Path.Combine(Repository.Root, project, $"{project}.csproj")).Descendants(item)
            .Select(element => element.Attribute("Include")!.Value);
}
