using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Copying.Files;
using Granary.Engine.Queries;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Copying;

internal sealed class CopyCommand : Command<Copy>
{
    /// <summary>Whether it writes depends on the table, since a read-only transaction may fill a temporary one.</summary>
    protected override CommandTraits Traits(Copy statement) => new("COPY") { Writes = false };

    protected override async ValueTask<StatementResult> RunAsync(Copy statement, ISession session, ParameterValues parameters)
    {
        if (statement.IsProgram)
        {
            throw SqlException.NotSupported("COPY with PROGRAM");
        }

        if (statement.File is not null && !session.ActsAs(statement.IsFrom ? BuiltinRoles.ReadServerFiles : BuiltinRoles.WriteServerFiles))
        {
            throw new SqlException(SqlState.InsufficientPrivilege, "must be superuser to COPY to or from a file")
            {
                Hint = "Anyone can COPY to stdout or from stdin. psql's \\copy command also works for anyone.",
            };
        }

        return new StatementResult("COPY", statement.IsFrom ? await LoadAsync(statement, session) : await UnloadAsync(statement, session));
    }

    private static async ValueTask<long> LoadAsync(Copy statement, ISession session)
    {
        var table = await LockTableAsync(statement, session, LockMode.RowExclusive);
        if (!table.IsTemporary)
        {
            session.RequireWritable("COPY FROM");
        }

        var ordinals = OrdinalsOf(statement, table);
        session.RequireOnColumns(Privileges.Insert, table, ordinals);
        if (session.IsSubjectToPolicies(table))
        {
            throw new SqlException(SqlState.FeatureNotSupported, "COPY FROM not supported with row-level security")
            {
                Hint = "Use INSERT statements instead.",
            };
        }

        var options = new CopyOptions(statement, session);
        var target = new LoadTarget(table.Name, Array.ConvertAll(ordinals, ordinal => table.Columns[ordinal]), session.Format);
        ChunkParser? parser = options.Format switch
        {
            CopyFormat.Binary => new BinaryParser(target),
            CopyFormat.Text or CopyFormat.Csv => new DelimitedParser(target, options),
            _ => null,
        };
        var loader = await TableLoader.OpenAsync(session, table, ordinals, statement.Where);
        using var file = statement.File is null ? null : CopyFile.OpenToRead(statement.File);
        using var meter = new CopyMeter(session, new CopyProgress(table.Oid, IsFrom: true, file is not null));
        loader.Progressed = meter.Count;
        var source = meter.Watch((ICopySource?)file ?? await ClientOf(session).BeginCopyInAsync(options.IsBinary, ordinals.Length));
        await (parser is null
            ? new FileLoad(session, options, new RecordLoader(target, options, loader, statement.Columns.Count > 0)).RunAsync(source)
            : new LoadPipeline(source, parser, loader, session.Cancellation).RunAsync());
        return await loader.FinishAsync();
    }

    private static async ValueTask<long> UnloadAsync(Copy statement, ISession session)
    {
        var options = new CopyOptions(statement, session);
        var table = statement.Query is null ? await LockTableAsync(statement, session, LockMode.AccessShare) : null;
        var result = await session.RunAsync(statement.Query switch
        {
            null => SelectAll(statement, table!),
            (Query and not Select { Into: not null }) or Modification => statement.Query,
            _ => throw SqlException.NotSupported("COPY (SELECT INTO)"),
        });
        var columns = result.Columns ?? throw new SqlException(SqlState.FeatureNotSupported, "COPY query must have a RETURNING clause");
        if (options.Format is CopyFormat.Ndjson or CopyFormat.Parquet)
        {
            JsonValues.RequireDistinctNames(columns);
        }

        Func<IAsyncEnumerable<Batch>, ICopyTarget, CancellationToken, ValueTask> write = options.Format switch
        {
            CopyFormat.Binary => new BinaryFormatter(columns).WriteAsync,
            CopyFormat.Ndjson => new NdjsonFormatter(columns, session.Format).WriteAsync,
            CopyFormat.Parquet => new ParquetUnload(columns, session.Format).WriteAsync,
            _ => new DelimitedFormatter(columns, options, session.Format).WriteAsync,
        };
        using var file = statement.File is null ? null : CopyFile.OpenToWrite(statement.File);
        using var meter = new CopyMeter(session, new CopyProgress(table?.Oid ?? 0, IsFrom: false, file is not null));
        var target = meter.Watch((ICopyTarget?)file ?? ClientOf(session).BeginCopyOut(options.IsBinary, columns.Length));
        var count = 0L;
        await write(CountAsync(), target, session.Cancellation);
        return count;

        async IAsyncEnumerable<Batch> CountAsync()
        {
            await foreach (var batch in result.Rows)
            {
                yield return batch;
                meter.Count(count += batch.Count);
            }
        }
    }

    private static ICopyClient ClientOf(ISession session) =>
        session.CopyClient ?? throw SqlException.NotSupported("COPY with STDIN or STDOUT on this kind of connection");

    private static async ValueTask<TableDef> LockTableAsync(Copy statement, ISession session, LockMode mode)
    {
        var relation = await Names.LockRelationAsync(session, statement.Table!, mode);
        var kind = relation is SequenceDef ? "sequence" : "view";
        return relation as TableDef
            ?? throw new SqlException(
                SqlState.WrongObjectType, $"cannot copy {(statement.IsFrom ? "to" : "from")} {kind} \"{relation.Name}\"")
            {
                Hint = statement.IsFrom ? null : "Try the COPY (SELECT ...) TO variant.",
            };
    }

    private static Statement SelectAll(Copy statement, TableDef table)
    {
        var columns = OrdinalsOf(statement, table).Select(ordinal => Identifiers.Quote(table.Columns[ordinal].Name));
        var name = new[] { statement.Table!.Schema, statement.Table.Name }.OfType<string>().Select(Identifiers.Quote);
        return SqlParser.Parse($"SELECT {string.Join(", ", columns)} FROM {string.Join('.', name)}")[0];
    }

    private static int[] OrdinalsOf(Copy statement, TableDef table)
    {
        if (statement.Columns.Count == 0)
        {
            return [.. table.LiveOrdinals().Where(ordinal => table.Columns[ordinal].Generated is null)];
        }

        var ordinals = new List<int>();
        foreach (var name in statement.Columns)
        {
            var ordinal = table.FindColumn(name);
            var (state, fault) = ordinal < 0 ? (SqlState.UndefinedColumn, $"of relation \"{table.Name}\" does not exist")
                : ordinals.Contains(ordinal) ? (SqlState.DuplicateColumn, "specified more than once")
                : table.Columns[ordinal].Generated is not null ? (SqlState.InvalidColumnReference, "is a generated column")
                : default;
            ordinals.Add(state is null ? ordinal : throw new SqlException(state, $"column \"{name}\" {fault}"));
        }

        return [.. ordinals];
    }
}
