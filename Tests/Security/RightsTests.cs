using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Sql;
using Granary.Sql.Syntax;
using Granary.Tests.Support;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Granary.Tests.Security;

/// <summary>Holds the code to <c>rights.txt</c>, which says who may use each statement, system function, system view and route.</summary>
public sealed partial class RightsTests(RightsServer fixture) : IClassFixture<RightsServer>
{
    private static readonly string[] Text = File.ReadAllLines(Path.Combine(Repository.Root, "Tests", "Security", "rights.txt"));

    /// <summary>For each word, the users who are refused and the least one who is not.</summary>
    private static readonly Dictionary<string, (string[] Refused, string Admitted)> Users = new()
    {
        ["anyone"] = ([], "stranger"),
        ["user"] = (["unknown"], "stranger"),
        ["owner"] = (["stranger", "monitor"], "owner"),
        ["monitor"] = (["stranger"], "monitor"),
        ["superuser"] = (["stranger", "monitor", "owner"], "postgres"),
    };

    public static TheoryData<string> Lines => [.. Text.Where(line => line is not ("" or ['#', ..]))];

    [GeneratedRegex(@"^(?<who>\w+)(?<hides>-sees)? +(?<kind>statement|function|view|route) +(?<names>[^:]+)(: (?<probe>.+))?$")]
    private static partial Regex Line { get; }

    private IEnumerable<RouteEndpoint> Routes =>
        fixture.Server.Services.GetRequiredService<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>();

    [Fact]
    public void Everything_has_a_line_and_every_line_names_something()
    {
        // A function that needs no session can reach nothing but its arguments.
        string[] built =
        [
            .. typeof(Statement).Assembly.GetTypes().Where(type => !type.IsAbstract && type.IsAssignableTo(typeof(Statement)))
                .Select(type => $"statement {type.Name}"),
            .. FunctionRegistry.Builtin.All
                .Where(function => function.Schema != Intrinsics.Schema && (function.NeedsSession || function.Schema != "pg_catalog"))
                .Select(function => $"function {function.Name}"),
            .. SystemCatalog.Relations.Select(relation => $"view {NameOf(relation)}"),
            .. Routes.Select(route => $"route {GroupOf(route)}"),
        ];
        var listed = Text.Select(line => Line.Match(line)).Where(line => line.Success)
            .SelectMany(line => NamesIn(line).Select(name => $"{line.Groups["kind"]} {name}")).ToArray();
        Assert.True(!built.Except(listed).Any(), $"Add to rights.txt: {string.Join(", ", built.Except(listed))}");
        Assert.Empty(listed.Except(built));
    }

    [Theory]
    [MemberData(nameof(Lines))]
    public async Task Only_those_named_may_use_it(string text)
    {
        var line = Line.Match(text);
        Assert.True(line.Success, "The line is malformed.");
        var (kind, who) = (line.Groups["kind"].Value, line.Groups["who"].Value);
        foreach (var name in NamesIn(line))
        {
            var probe = (line.Groups["probe"].Success ? line.Groups["probe"].Value : "SELECT * FROM %")
                .Replace("%", name, StringComparison.Ordinal).Replace("${DIR}", fixture.Folder, StringComparison.Ordinal);
            if (kind == "route")
            {
                await CheckRoutesAsync(name, who);
                continue;
            }

            Assert.True(
                kind == "statement"
                    ? SqlParser.Parse(probe).Any(each => each.GetType().Name == name)
                    : probe.Contains(name, StringComparison.Ordinal),
                $"The probe does not use {name}.");
            await (who == "nobody" ? CheckUnbuiltAsync(probe) : CheckAsync(probe, who, line.Groups["hides"].Success));
        }
    }

    private static string[] NamesIn(Match line) => line.Groups["names"].Value.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    private static string NameOf(SystemRelation relation) => relation.SchemaOid == SchemaDef.CatalogOid
        ? relation.Name
        : $"{SystemCatalog.Schemas.Single(schema => schema.Oid == relation.SchemaOid).Name}.{relation.Name}";

    /// <summary>The dashboard's routes come from a library, and share a line.</summary>
    private static string GroupOf(RouteEndpoint route) =>
        route.RoutePattern.RawText!.StartsWith("/dashboard", StringComparison.Ordinal) ? "/dashboard" : route.RoutePattern.RawText;

    private async Task CheckUnbuiltAsync(string probe) => Assert.Equal("0A000", (await RunAsync("postgres", probe)).State);

    private async Task CheckAsync(string probe, string who, bool hides)
    {
        foreach (var user in Users[who].Refused)
        {
            var reply = await RunAsync(user, probe);
            var outcome =
                reply.State ?? (reply.Of('N').Any(notice => notice.Field('V') == "WARNING") ? "warned" : $"{reply.Rows.Length} rows");
            Assert.True(hides ? outcome is "0 rows" or "warned" : outcome == "42501", $"{user} got {outcome} for {probe}");
        }

        var admitted = await RunAsync(Users[who].Admitted, probe);
        Assert.True(admitted.Error is null, $"{probe}: {admitted.Error?.Field('M')}");
        Assert.True(!hides || (admitted.Types.Contains('T', StringComparison.Ordinal) ? admitted.Rows.Length > 0 : !admitted.Of('N').Any()),
            "Nothing shows.");
    }

    /// <summary>Undoes the probe, unless it cannot run in a transaction.</summary>
    private async Task<Reply> RunAsync(string user, string probe)
    {
        using var client = await fixture.ConnectAsync(user);
        await client.MustAsync("BEGIN");
        var reply = await client.QueryAsync(probe, copyData: []);
        await client.MustAsync("ROLLBACK");
        return reply.State == "25001" ? await client.QueryAsync(probe) : reply;
    }

    private async Task CheckRoutesAsync(string group, string who)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false, AllowAutoRedirect = false });
        var silo = fixture.Server.Services.GetRequiredService<ILocalSiloDetails>().SiloAddress.ToParsableString();
        foreach (var route in Routes.Where(route => GroupOf(route) == group))
        {
            foreach (var user in Users[who].Refused.Append(who == "anyone" ? "unknown" : Users[who].Admitted))
            {
                var path = Regex.Replace(route.RoutePattern.RawText!, "{[^}]*}", silo);
                var method = new HttpMethod(route.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods[0] ?? "GET");
                using var request = new HttpRequestMessage(method, $"http://127.0.0.1:{fixture.Server.HttpPort}{path}")
                {
                    Headers = { Authorization = new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{user}:"))) },
                    Content = new StringContent("""{"sql": "SELECT 1"}""", Encoding.UTF8, "application/json"),
                };
                using var response =
                    await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, TestContext.Current.CancellationToken);
                Assert.True(
                    response.StatusCode is HttpStatusCode.Forbidden or HttpStatusCode.Unauthorized == Users[who].Refused.Contains(user),
                    $"{user} got {response.StatusCode} for {path}");
            }
        }
    }
}
