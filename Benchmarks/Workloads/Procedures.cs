using System.Diagnostics;
using Granary.Benchmarks.Servers;

namespace Granary.Benchmarks.Workloads;

/// <summary>A PL/pgSQL procedure that inserts rows and commits each.</summary>
internal static class Procedures
{
    private const int WarmUpRows = 10_000;

    private const string Definitions = """
        CREATE TABLE delivery (id int, farm int, delivered date, sacks int);
        CREATE PROCEDURE deliver(total int) LANGUAGE plpgsql AS $$
        DECLARE
            farm int;
            delivered date;
            sacks int;
        BEGIN
            FOR id IN 1..total LOOP
                farm := floor(random() * 40);
                delivered := date '2024-01-01' + floor(random() * 365)::int;
                sacks := 1 + floor(random() * 200);
                INSERT INTO delivery VALUES (id, farm, delivered, sacks);
                COMMIT;
            END LOOP;
        END $$;
        """;

    public static async Task RunAsync(int rows)
    {
        await using var granary = await GranaryProcess.StartNewAsync();
        await using var postgres = await PostgresProcess.StartNewAsync();
        var (ours, theirs) = (await TimeAsync(granary, rows), await TimeAsync(postgres, rows));
        new Report("Commits in a procedure", "Granary", "PostgreSQL", "Ratio")
            .Add(Report.Number(rows), Report.Milliseconds(ours), Report.Milliseconds(theirs), Report.Times(ours / theirs));
    }

    private static async Task<TimeSpan> TimeAsync(Server server, int rows)
    {
        await using var connection = await server.ConnectAsync();
        await Timing.AnswerAsync(connection, Definitions);
        await Timing.AnswerAsync(connection, $"CALL deliver({WarmUpRows})");
        var start = Stopwatch.GetTimestamp();
        await Timing.AnswerAsync(connection, $"CALL deliver({rows})");
        return Stopwatch.GetElapsedTime(start);
    }
}
