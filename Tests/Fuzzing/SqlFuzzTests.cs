using System.Text;
using Granary.Sql;
using Granary.Sql.Lexing;
using Granary.Tests.Support;

namespace Granary.Tests.Fuzzing;

/// <summary>Mutates the statements of the SQL scripts, so each new script is fuzzed too.</summary>
public sealed class SqlFuzzTests(FuzzedServer server) : IClassFixture<FuzzedServer>
{
    private const int MutantsOfStatement = 12;

    private static readonly Step[][] Scripts =
    [
        .. Directory.EnumerateFiles(Path.Combine(Repository.Root, "Tests", "Scripts"), "*.sql", SearchOption.AllDirectories)
            .Order(StringComparer.Ordinal)
            .Select(path => new Script(File.ReadAllText(path)).Steps
                .Where(step => step is { Connection: "main", Kind: StepKind.Run } && !step.Sql.Contains("${", StringComparison.Ordinal))
                .ToArray())
            .Where(steps => steps.Length > 0),
    ];

    private static readonly string[] Statements = [.. Scripts.SelectMany(steps => steps).Select(step => step.Sql)];

    [Fact]
    public Task Any_text_parses_or_gets_a_sql_error() => Fuzz.RunAsync(40, fuzz =>
    {
        for (var i = 0; i < 500; i++)
        {
            var sql = fuzz.Random.Pick(Statements);
            sql = i % 2 == 0 ? fuzz.Random.Mutate(sql) : Mutate(fuzz.Random, sql, fuzz.Random.Pick(Statements));
            fuzz.Try(sql, () => SqlParser.Parse(sql));
        }
    });

    /// <summary>Follows a script, so that the mutants of each statement find the objects that it names. They are rolled back.</summary>
    [Fact]
    public Task Any_statement_runs_or_gets_a_sql_error() => Fuzz.RunAsync(4, async fuzz =>
    {
        var steps = fuzz.Random.Pick(Scripts);
        var database = await server.CreateDatabaseAsync();
        using var client = await server.ConnectAsync(database);
        foreach (var step in steps)
        {
            var data = Encoding.UTF8.GetBytes(step.CopyData ?? "");
            for (var i = 0; i < MutantsOfStatement && !client.IsInTransaction; i++)
            {
                var sql = Mutate(fuzz.Random, step.Sql, fuzz.Random.Pick(steps).Sql);
                if (fuzz.Try(sql, () => SqlParser.Parse(sql)))
                {
                    await client.MustAsync("BEGIN; SET LOCAL statement_timeout = 200");
                    fuzz.Check(await client.QueryAsync(sql, data));
                    fuzz.Check(await client.QueryAsync("ROLLBACK"));
                }
            }

            fuzz.Trying(step.Sql);
            fuzz.Check(await client.QueryAsync(step.Sql, data));
        }
    });

    /// <summary>Most changes keep a token's kind, so that many mutants pass the parser.</summary>
    private static string Mutate(Random random, string sql, string other)
    {
        if (TokensOf(sql) is not [_, ..] tokens || TokensOf(other) is not [_, ..] others)
        {
            return sql;
        }

        var (token, donor) = (random.Pick(tokens), random.Pick(others));
        var last = tokens[Math.Min(tokens.Length - 1, Array.IndexOf(tokens, token) + random.Next(4))];
        var alike = Array.FindAll(others, each => each.Kind == token.Kind && each.Class == token.Class);
        var (text, end) = random.Next(8) switch
        {
            0 => ("", last.End),
            1 => (sql[token.Position..last.End], token.Position),
            2 => (other[donor.Position..Math.Max(donor.End, random.Pick(others).End)], last.End),
            3 => (random.Pick(["NULL", "''", "*", "ROW()", "ARRAY[]", "(SELECT 1)", "count(*)", "DEFAULT", "$1", "true"]), token.End),
            _ when token.IsNumber => (random.Pick(Mutations.Numbers), token.End),
            _ when token.Kind == TokenKind.String => (Literals.Quote(MutateBody(random, token.Text, other)), token.End),
            _ when alike.Length > 0 && random.Pick(alike) is var twin => (other[twin.Position..twin.End], token.End),
            _ => (other[donor.Position..donor.End], token.End),
        };
        return $"{sql[..token.Position]} {text} {sql[end..]}";
    }

    /// <summary>A string may be the body of a routine.</summary>
    private static string MutateBody(Random random, string text, string other) =>
        text.Contains(';') ? Mutate(random, text, random.Next(2) == 0 ? text : other) : random.Mutate(text);

    private static Token[] TokensOf(string sql)
    {
        try
        {
            return Tokenizer.Tokenize(sql).Tokens[..^1].ToArray();
        }
        catch (SqlException)
        {
            return [];
        }
    }
}
