using System.Text.RegularExpressions;
using Granary.Sql.Lexing;
using Granary.Tests.Support;

namespace Granary.Tests;

/// <summary>
/// Runs each page's SQL examples in order, in a database of its own. An example is a <c>sql</c> fence, or an indented block that starts
/// with a statement. One that follows a comment such as <c>&lt;!-- needs S3 --&gt;</c> is only parsed.
/// </summary>
public sealed partial class ManualTests(SharedServer server)
{
    public static TheoryData<string> Pages =>
    [
        .. Directory.GetFiles(Repository.Root, "*.md").Concat(Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md"))
            .Where(path => Example.IsMatch(File.ReadAllText(path))).Select(path => Path.GetRelativePath(Repository.Root, path)).Order(),
    ];

    [GeneratedRegex(
        @"(?<needs><!-- needs \w+ -->\n+)?(?:^```sql\n(?<sql>(?s:.*?))^```|(?<=\n\n)" +
        @"(?<sql> {4}(?:SELECT|WITH|INSERT|UPDATE|DELETE|CREATE|ALTER|DROP|GRANT|SET|SHOW|BEGIN|CALL|EXPLAIN|VACUUM)\b.*\n" +
        @"(?:\n| {4}.*\n)*))",
        RegexOptions.Multiline)]
    private static partial Regex Example { get; }

    [GeneratedRegex("(?<=LOCATION ')[^']*")]
    private static partial Regex Location { get; }

    [Theory]
    [MemberData(nameof(Pages))]
    public async Task The_examples_run(string page)
    {
        var text = await File.ReadAllTextAsync(Path.Combine(Repository.Root, page), TestContext.Current.CancellationToken);
        await using var database = await server.CreateDatabaseAsync();
        using var client = await database.ConnectAsync();
        foreach (Match example in Example.Matches(text))
        {
            var sql = Location.Replace(example.Groups["sql"].Value, Path.Combine(server.Folder, database.Name));
            Assert.NotEmpty(Granary.Sql.SqlParser.Parse(sql));
            foreach (var statement in example.Groups["needs"].Success ? [] : Split(sql))
            {
                await client.MustAsync(statement);
            }
        }
    }

    /// <summary>As psql does, since some statements cannot share a transaction.</summary>
    private static IEnumerable<string> Split(string sql)
    {
        int[] ends = [.. Tokenizer.Tokenize(sql).Tokens.ToArray().Where(token => token.Is(";")).Select(token => token.End), sql.Length];
        return ends.Prepend(0).Zip(ends, (start, end) => sql[start..end]);
    }
}
