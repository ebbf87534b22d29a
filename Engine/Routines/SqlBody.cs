using System.Runtime.CompilerServices;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Functions;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>A routine in SQL: statements, of which the last gives the result.</summary>
internal sealed class SqlBody : CompiledRoutine
{
    private static readonly ConditionalWeakTable<RoutineDef, IReadOnlyList<Statement>> Parsed = [];

    private readonly EmbeddedStatement[] _statements;
    private readonly Conversion _result;

    public SqlBody(RoutineDef routine, Signature signature)
        : base(routine, signature, new VariableSet(VariableConflict.UseColumn))
    {
        var scope = Variables.DeclareParameters(routine, signature, withOutputs: false);
        _statements = [.. StatementsOf(routine).Select(statement => new EmbeddedStatement(statement, scope))];
        _result = new Conversion(signature.Result);
    }

    private bool IsVoid => Signature.Result == BuiltinTypes.Void;

    public static IReadOnlyList<Statement> StatementsOf(RoutineDef routine) =>
        Parsed.GetValue(routine, static key => SqlParser.Parse(key.Source()));

    /// <summary>Binds the queries and checks the result's type. Returns the oids of the relations and routines that they name.</summary>
    public int[] Check(ISession session)
    {
        var (uses, last) = (new HashSet<int>(), (SqlType[]?)null);
        foreach (var statement in _statements)
        {
            var (context, columns) = statement.Describe(session, Variables.NewSlots());
            uses.UnionWith([.. context.Routines, .. context.Sources.Select(source => source.Relation.Oid)]);
            last = columns;
        }

        if (!IsVoid)
        {
            GivesWholeValue(last);
        }

        return [.. uses];
    }

    public override void Pass(TypedValue[] slots, object?[] arguments, SqlType[] types)
    {
        var slot = 0;
        foreach (var (i, parameter) in Definition.Passed().Index())
        {
            if (parameter.IsInput)
            {
                slots[slot++].Value = arguments[i];
            }
        }
    }

    public override string Locate(Invocation call) => $"SQL function \"{Definition.Name}\" statement {call.Position}";

    public override async ValueTask RunAsync(Invocation call)
    {
        call.Result = IsVoid ? new TypedValue(Definition.Kind == ObjectKind.Procedure ? default(Bytes) : null, BuiltinTypes.Void) : default;
        foreach (var statement in _statements)
        {
            var result = await statement.StartAsync(call);
            await (++call.Position < _statements.Length || IsVoid ? result.FinishAsync() : ReturnAsync(call, result));
        }
    }

    private async ValueTask ReturnAsync(Invocation call, StatementResult result)
    {
        var types = result.Columns?.Select(column => column.Type).ToArray();
        var rowType = GivesWholeValue(types) ? null : RowValues.TypeOf(result.Columns!);
        var hasResult = false;
        await foreach (var batch in result.Rows)
        {
            var values = rowType is null ? batch.Columns[0] : RecordValue.Encode(types!, batch.Columns, batch.Count);
            for (var row = 0; row < batch.Count && !hasResult; row++)
            {
                call.Result = await _result.ApplyAsync(new TypedValue(values.GetValue(row), rowType ?? types![0]), call.Session);
                call.Rows?.Add(Signature.Result, call.Result.Value);
                hasResult = call.Rows is null;
            }

            if (hasResult && result.CanPause)
            {
                return;
            }
        }
    }

    /// <summary>Whether these columns are the result itself, rather than its fields; 42P13 if they are neither.</summary>
    private bool GivesWholeValue(SqlType[]? columns)
    {
        static bool Fits(SqlType from, SqlType to) => Coercion.IsPossible(from, to, CastContext.Assignment);
        var wanted = Signature.Result;
        if (columns is null)
        {
            throw Mismatch("Function's final statement must be SELECT or INSERT/UPDATE/DELETE RETURNING.");
        }

        if (wanted.Base is not RecordType row)
        {
            return columns is not [var only] ? throw Mismatch("Final statement must return exactly one column.")
                : Fits(only, wanted) ? true
                : throw Mismatch($"Actual return type is {only}.");
        }

        if (columns is [{ Base: RecordType } whole] && Definition.Kind != ObjectKind.Procedure && Fits(whole, wanted)
            && row.Fields is not [{ Type.Base: RecordType }])
        {
            return true;
        }

        foreach (var (i, (given, field)) in columns.Zip(row.Fields ?? []).Index())
        {
            if (!Fits(given, field.Type))
            {
                throw Mismatch($"Final statement returns {given} instead of {field.Type} at column {i + 1}.");
            }
        }

        return row.Fields is null || row.Fields.Count == columns.Length ? false
            : throw Mismatch($"Final statement returns too {(columns.Length > row.Fields.Count ? "many" : "few")} columns.");
    }

    private SqlException Mismatch(string detail) =>
        new(SqlState.InvalidFunctionDefinition, $"return type mismatch in function declared to return {Signature.Result}")
        {
            Detail = detail,
        };
}
