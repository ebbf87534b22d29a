using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Copying;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Shows the ranges in which a column table is stored.</summary>
internal sealed class RangeFunctions : IFunctionFamily
{
    private const string Schema = "matrixts_internal";
    private const int DefaultLimit = 100;

    public void Register(FunctionSet set)
    {
        set.Add(new SetFunction("desc_ranges", [RegClass], Record, DescribeAsync) { Columns = RangeListFragment.Columns })
            .Named("tablename").InSchema(Schema).Volatile().NeedsSession();
        set.Add(new SetFunction("show_range", [RegClass, Integer, Integer, BigInt, BigInt], Record, ShowAsync)
        {
            Columns = [("rowno", Integer), ("val", Text)],
        }).Named("tablename", "attno", "forkno", "offno", "nbytes").InSchema(Schema).Volatile().NeedsSession();
        set.Add(new SetFunction("dump_ranges", [RegClass, Integer, Text, Integer, BigInt, Integer], BigInt, DumpAsync)
        {
            Columns = [("nbytes", BigInt)],
        }).Named("tablename", "attno", "outfile", "forkno", "offno", "limits").Defaults(null, null, DefaultLimit).NotStrict()
            .InSchema(Schema).Volatile().NeedsSession();
    }

    private static async IAsyncEnumerable<Batch> DescribeAsync(object?[] arguments, CallContext call)
    {
        var (table, leaves) = await OpenAsync(call.Session, arguments[0]);
        int[] numbers = [.. table.LiveOrdinals().Where(ordinal => !table.Columns[ordinal].IsVirtual)];
        foreach (var leaf in leaves)
        {
            var fragment = new RangeListFragment(leaf,
                Array.ConvertAll(numbers, number => leaf.GetColumn(table.Columns[number].Name)), numbers);
            foreach (var shard in leaf.Distribution.Shards)
            {
                await foreach (var batch in RunAsync(call, shard, fragment))
                {
                    yield return batch;
                }
            }
        }
    }

    private static async IAsyncEnumerable<Batch> ShowAsync(object?[] arguments, CallContext call)
    {
        var (table, leaves) = await OpenAsync(call.Session, arguments[0]);
        var (column, fork, offset) = (ColumnAt(table, (int)arguments[1]!), (int)arguments[2]!, (long)arguments[3]!);
        var found = leaves.SelectMany(leaf => leaf.Distribution.Shards.Where(shard => Forks.MayBeOn(fork, shard)), (leaf, shard) =>
            RunAsync(call, shard, new RangeValuesFragment(leaf, leaf.GetColumn(column.Name), fork, offset, (long)arguments[4]!, 1)));
        var values = (await found.ToAsyncEnumerable().SelectMany(batches => batches).FirstOrDefaultAsync(call.Cancellation))?.Columns[0]
            ?? throw NoRange(table, column, $"forkno {fork}, offno {offset} and nbytes {arguments[4]}");
        var texts = Enumerable.Range(0, values.Length).Select(row =>
            values.GetValue(row) is { } value ? column.Type.FormatValue(value, call.Format) : null);
        yield return new Batch([new Column<int>(Selections.Range(1, values.Length)), SystemValues.ColumnOf(Text, texts)], values.Length);
    }

    private static async IAsyncEnumerable<Batch> DumpAsync(object?[] arguments, CallContext call)
    {
        call.Session.RequireSuperuser("dump ranges to a file");
        if (arguments is not [not null, int number, Bytes path, _, _, _])
        {
            yield break;
        }

        var (table, leaves) = await OpenAsync(call.Session, arguments[0]);
        var column = ColumnAt(table, number);
        var (fork, offset, limit) = ((int?)arguments[3], (long?)arguments[4], (int?)arguments[5] ?? DefaultLimit);
        if (limit < 1 || (offset is not null && fork is null))
        {
            throw new SqlException(SqlState.InvalidParameterValue, limit < 1 ? "limits must be at least 1" : "offno needs a forkno");
        }

        IAsyncEnumerable<Batch> RangesOn(int shard, int most) => leaves
            .Where(leaf => leaf.Distribution.Shards.Contains(shard)).ToAsyncEnumerable()
            .SelectMany(leaf => RunAsync(call, shard, new RangeValuesFragment(leaf, leaf.GetColumn(column.Name), fork, offset, null, most)))
            .Take(most);
        var shards = TablePlacement.TopologyOf(call.Session).AllShards().ToArray();
        if (fork is not null && !await shards.ToAsyncEnumerable().SelectMany(shard => RangesOn(shard, 1)).AnyAsync(call.Cancellation))
        {
            throw NoRange(table, column, offset is null ? $"forkno {fork}" : $"forkno {fork} and offno {offset}");
        }

        var sizes = new long[shards.Length];
        for (var i = 0; i < shards.Length; i++)
        {
            using var file = CopyFile.OpenToWrite($"{path}-seg{shards[i] - 1}");
            await foreach (var range in RangesOn(shards[i], limit))
            {
                var bytes = Dump(range.Columns[0].Flatten(), column.Type);
                await file.WriteAsync(bytes, call.Cancellation);
                sizes[i] += bytes.Length;
            }

            await file.CompleteAsync(call.Cancellation);
        }

        yield return new Batch([new Column<long>(sizes)], sizes.Length);
    }

    /// <summary>The values but NULL in their binary wire form, each after its length unless all of the type have one.</summary>
    private static ReadOnlyMemory<byte> Dump(Column flat, SqlType type)
    {
        var (all, one) = (new ByteWriter(), new ByteWriter());
        foreach (var row in Enumerable.Range(0, flat.Length).Where(row => !flat.IsNull(row)))
        {
            one.Length = 0;
            type.WriteBinary(flat, row, one);
            if (type.Length < 0 || type.Category is 'S' or 'E')
            {
                all.WriteBigEndian(one.Length);
            }

            all.Write(one.Written);
        }

        return all.Memory;
    }

    private static async ValueTask<(TableDef Table, TableDef[] Leaves)> OpenAsync(ISession session, object? oid)
    {
        await Names.LockAsync(session, (int)(long)oid!, LockMode.AccessShare);
        var table = RelationArguments.Get(session, (long)oid!).As<TableDef>(ObjectKind.Table);
        session.RequireOwner(table);
        TableDef[] leaves = [.. session.Catalog.LeavesOf(table).Where(leaf => leaf.Layout.IsColumnar)];
        return table.Layout.IsColumnar || leaves.Length > 0
            ? (table, leaves)
            : throw new SqlException(SqlState.WrongObjectType, $"\"{table.Name}\" is not a column table");
    }

    private static ColumnDef ColumnAt(TableDef table, int number) =>
        table.Columns.ElementAtOrDefault(number) is { IsDropped: false, IsVirtual: false } column
            ? column
            : throw new SqlException(SqlState.InvalidParameterValue, $"table \"{table.Name}\" has no stored column with attno {number}")
            {
                Hint = "Columns are numbered from 0.",
            };

    private static SqlException NoRange(TableDef table, ColumnDef column, string address) =>
        new(SqlState.InvalidParameterValue, $"column \"{column.Name}\" of table \"{table.Name}\" has no range with {address}")
        {
            Hint = "matrixts_internal.desc_ranges lists the ranges. A merge gives them new addresses.",
        };

    private static async IAsyncEnumerable<Batch> RunAsync(CallContext call, int shard, Fragment fragment)
    {
        var transaction = call.Session.Transaction;
        var snapshot = call.Environment is RunContext running ? running.Snapshot : await transaction.SnapshotAsync();
        await foreach (var batch in transaction.RunAsync(shard, fragment, new FragmentInput(snapshot, call.Format, []), call.Cancellation))
        {
            yield return batch;
        }
    }
}
