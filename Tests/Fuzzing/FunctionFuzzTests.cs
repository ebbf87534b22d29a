using Granary.Engine.Functions;
using Granary.Sql;

namespace Granary.Tests.Fuzzing;

/// <summary>Calls every kind of built-in function with values at the edges, and with mutated templates, patterns and paths.</summary>
public sealed class FunctionFuzzTests(FuzzedServer server) : IClassFixture<FuzzedServer>
{
    private const int CallsInRound = 300;
    private const string Rows = "FROM generate_series(1, 3)";

    private static readonly SqlType[] Elements =
        [.. BuiltinTypes.All.Where(type => type is { Kind: not 'p', Element: null, Array: not null })];

    [Fact]
    public async Task Any_call_gives_a_result_or_a_sql_error()
    {
        var database = await server.CreateDatabaseAsync();
        await Fuzz.RunAsync(10, async fuzz =>
        {
            using var client = await server.ConnectAsync(database);
            await client.MustAsync("CREATE TEMPORARY TABLE a (n serial PRIMARY KEY); SET statement_timeout = 200");
            for (var i = 0; i < CallsInRound; i++)
            {
                var sql = Call(fuzz.Random, fuzz.Random.Pick(FunctionRegistry.Builtin.All));
                fuzz.Trying(sql);
                fuzz.Check(await client.QueryAsync(sql));
            }
        });
    }

    private static string Call(Random random, Function function)
    {
        var element = random.Pick(Elements);
        var arguments = Array.ConvertAll(function.Parameters, type => Argument(
            random, type.Kind != 'p' ? type : type.Name.EndsWith("array", StringComparison.Ordinal) ? element.Array! : element, function));
        var name = $"{function.Schema}.\"{function.Name}\"";
        return function switch
        {
            _ when !char.IsLetter(function.Name[0]) && function.Name[0] != '_' =>
                $"SELECT {string.Concat(arguments.SkipLast(1))} {function.Name} {arguments[^1]}",
            AggregateFunction { IsOrderedSet: true } =>
                $"SELECT {name}({string.Join(", ", arguments.SkipLast(1))}) WITHIN GROUP (ORDER BY {arguments[^1]}) {Rows}",
            AggregateFunction => $"SELECT {name}({string.Join(", ", arguments.DefaultIfEmpty("*"))}) {Rows}",
            _ => $"SELECT {name}({string.Join(", ", arguments)}) LIMIT 100",
        };
    }

    /// <summary>A value that its type accepts, so that the call is reached.</summary>
    private static string Argument(Random random, SqlType type, Function function)
    {
        for (var attempt = 0; attempt < 20 && random.Next(30) > 0; attempt++)
        {
            var text = Samples.Of(type, random) is var good && random.Next(3) == 0 ? random.Mutate(good) : good;
            if (Record.Exception(() => type.ParseValue(text, FormatSettings.Default)) is null && !AsksForMuchMemory(function, text))
            {
                return $"{Literals.Quote(text)}::pg_catalog.\"{type.Name}\"";
            }
        }

        return $"{(type == BuiltinTypes.RegClass ? "'a'" : "NULL")}::pg_catalog.\"{type.Name}\"";
    }

    /// <summary>A length that is large but allowed would only make the test slow.</summary>
    private static bool AsksForMuchMemory(Function function, string text) =>
        function.Name is "repeat" or "lpad" or "rpad" or "array_fill" or "format" && text.Count(char.IsDigit) > 4;
}
