using Granary.Engine.Execution.Windows;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>A function of a whole sorted window, which gives one value for each of its rows.</summary>
public sealed record WindowFunction(string Name, SqlType[] Parameters, SqlType Result, Func<WindowRows, Column[], CallContext, Column> Body)
    : Function(Name, Parameters, Result);

internal sealed class WindowFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        Ranking(set, "row_number", BigInt, (rows, row) => row - rows.Partitions.Start(row) + 1L);
        Ranking(set, "rank", BigInt, (rows, row) => rows.Peers.Start(row) - rows.Partitions.Start(row) + 1L);
        Ranking(set, "dense_rank", BigInt, (rows, row) => rows.Peers.GroupOf(row) - rows.Peers.GroupOf(rows.Partitions.Start(row)) + 1L);
        Ranking(set, "percent_rank", BuiltinTypes.Double, (rows, row) =>
            (rows.Peers.Start(row) - rows.Partitions.Start(row)) / Math.Max(Size(rows, row) - 1.0, 1));
        Ranking(set, "cume_dist", BuiltinTypes.Double, (rows, row) =>
            (rows.Peers.End(row) - rows.Partitions.Start(row)) / (double)Size(rows, row));
        set.Add(new WindowFunction("ntile", [Integer], Integer, Tiles));
        foreach (var (name, direction) in new[] { ("lag", -1L), ("lead", 1L) })
        {
            int Neighbour(WindowRows rows, Column[] arguments, int row) =>
                (arguments.Length > 1 ? arguments[1].GetValue(row) : 1) is not int distance ? NoValue
                : row + (direction * distance) is var other && other >= rows.Partitions.Start(row) && other < rows.Partitions.End(row)
                    ? (int)other
                : Fallback;
            Picking(set, name, [AnyElement], Neighbour);
            Picking(set, name, [AnyElement, Integer], Neighbour);
            Picking(set, name, [AnyCompatible, Integer, AnyCompatible], Neighbour);
        }

        Picking(set, "first_value", [AnyElement], (rows, _, row) => rows.FrameOf(row).FirstOrDefault(NoValue));
        Picking(set, "last_value", [AnyElement], (rows, _, row) => rows.FrameOf(row, backward: true).FirstOrDefault(NoValue));
        Picking(set, "nth_value", [AnyElement, Integer], (rows, arguments, row) => arguments[1].GetValue(row) is not int n ? NoValue
            : n > 0 ? rows.FrameOf(row).Skip(n - 1).FirstOrDefault(NoValue)
            : throw new SqlException(SqlState.InvalidArgumentForNthValueFunction, "argument of nth_value must be greater than zero"));
    }

    private static int NoValue => -1;

    /// <summary>The call's third argument, if it has one.</summary>
    private static int Fallback => -2;

    private static int Size(WindowRows rows, int row) => rows.Partitions.End(row) - rows.Partitions.Start(row);

    private static void Ranking<T>(FunctionSet set, string name, SqlType<T> result, Func<WindowRows, int, T> value)
        where T : struct =>
        set.Add(new WindowFunction(name, [], result, (rows, _, _) =>
            new Column<T>([.. Enumerable.Range(0, rows.Count).Select(row => value(rows, row))])));

    /// <summary>A function that gives its first argument's value at another row.</summary>
    private static void Picking(FunctionSet set, string name, SqlType[] parameters, Func<WindowRows, Column[], int, int> pick) =>
        set.Add(new WindowFunction(name, parameters, parameters[0], (rows, arguments, _) =>
        {
            var results = ColumnBuilder.For(arguments[0].Physical, rows.Count);
            for (var row = 0; row < rows.Count; row++)
            {
                var picked = pick(rows, arguments, row);
                if (picked >= 0 || (picked == Fallback && arguments.Length > 2))
                {
                    results.AppendRow(arguments[picked >= 0 ? 0 : 2], picked >= 0 ? picked : row);
                }
                else
                {
                    results.AppendNull();
                }
            }

            return results.Build();
        }));

    private static Column<int> Tiles(WindowRows rows, Column[] arguments, CallContext context)
    {
        var results = new ColumnBuilder<int>(rows.Count);
        for (var row = 0; row < rows.Count; row++)
        {
            if (arguments[0].GetValue(rows.Partitions.Start(row)) is not int tiles)
            {
                results.AppendNull();
                continue;
            }

            if (tiles <= 0)
            {
                throw new SqlException(SqlState.InvalidArgumentForNtileFunction, "argument of ntile must be greater than zero");
            }

            // The first tiles take one row more than the others.
            var (size, larger) = Math.DivRem(Size(rows, row), tiles);
            var at = row - rows.Partitions.Start(row);
            results.Append(1 + (at < larger * (size + 1) ? at / (size + 1) : (at - larger) / size));
        }

        return results.Build();
    }
}
