using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Planning.Rules;
using Granary.Engine.Routines.Variables;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>An expression in a routine. A simple one is only an evaluator; any other is a query of one value.</summary>
/// <param name="scope">The variables that it may read.</param>
/// <param name="bind">Gives null if it must run as the query.</param>
/// <param name="query">Null if it is always simple.</param>
internal sealed class Computation(VariableScope scope, Func<BindContext, Expr?> bind, EmbeddedStatement? query = null)
{
    private Compiled? _known;

    public static Computation Of(Query query, VariableScope scope) =>
        new(scope, context => BindSimple(context, query), new EmbeddedStatement(query, scope));

    /// <summary>The only value of a query that reads no rows; null for any other query.</summary>
    public static Expr? BindSimple(BindContext context, Query query)
    {
        if (query is not Select
            {
                Items: [var item], From: [], Where: null, GroupBy: [], Having: null, Windows: [], With: null, OrderBy: [], Limit: null,
                Offset: null,
            })
        {
            return null;
        }

        var binder = new ExpressionBinder(context, new Scope(null) { Clause = Clause.Select });
        var windows = binder.Scope.Windows = new WindowBinder(binder, []);
        return binder.Expand(item.Expression).ToArray() is [{ Value: var value }] && binder.Scope.Aggregates.Count == 0 && windows.IsEmpty
            && !value.Contains(node => node is Subplan or Call { Function: SetFunction })
            ? context.Resolve(value)
            : null;
    }

    public async ValueTask<TypedValue> EvaluateAsync(Invocation call)
    {
        var session = call.Session;
        if (_known is not { } known || known.Settings != session.Settings.Version || !ReferenceEquals(known.Catalog, session.Catalog)
            || !ReferenceEquals(known.Cluster, session.Cluster) || !known.Binding.Fits(call.Slots))
        {
            _known = known = Compile(call);
        }

        if (known.Evaluator is null)
        {
            return await RunQueryAsync(call);
        }

        var context = new RunContext(session, known.Reads ? await call.SnapshotAsync() : default, known.Binding.ValuesFrom(call.Slots));
        return new TypedValue(await known.Evaluator.ValueAsync(context), known.Type!);
    }

    private Compiled Compile(Invocation call)
    {
        var binding = new VariableBinding(scope, call.Slots);
        var context = binding.NewContext(call.Session);
        var value = bind(context) is { } bound ? new FoldConstants(call.Session.Cancellation).Fold(bound) : null;
        var reads = value?.Contains(node => node is Call { Function: AsyncFunction { Volatility: not Volatility.Volatile } }) == true;
        return new Compiled(context.Catalog, context.Cluster, call.Session.Settings.Version, binding, Evaluator.CompileOptional(value, []),
            value?.Type, reads);
    }

    private async ValueTask<TypedValue> RunQueryAsync(Invocation call)
    {
        var result = await query!.StartAsync(call);
        if (result.Columns is not [var column])
        {
            throw new SqlException(SqlState.SyntaxError, $"query returned {result.Columns!.Length} columns");
        }

        var (value, count) = ((object?)null, 0);
        await foreach (var batch in result.Rows)
        {
            count += batch.Count;
            value = count > 1 ? throw new SqlException(SqlState.CardinalityViolation, "query returned more than one row")
                : batch.Count == 0 ? value
                : batch.Columns[0].GetValue(0);
        }

        return new TypedValue(value, column.Type);
    }

    private sealed record Compiled(
        Catalog Catalog, Catalog Cluster, long Settings, VariableBinding Binding, Evaluator? Evaluator, SqlType? Type, bool Reads);
}
