using Granary.Engine.Commands;
using Granary.Engine.Monitoring;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Lexing;
using Granary.Sql.Syntax;

namespace Granary.Gateway.Sessions;

/// <summary>Texts of any number of statements without parameters, as the wire's simple query brings them.</summary>
public static class SimpleQueries
{
    /// <summary>Runs all statements of a text as one transaction, unless they say otherwise. Returns whether there was any.</summary>
    public static async ValueTask<bool> RunScriptAsync(this StatementRunner runner, string text, IResultSink sink)
    {
        runner.Open(text);
        var (session, standardStrings) = (runner.Session, runner.Session.Profile.StandardStrings);
        var tokens = Tokenizer.Tokenize(text, standardStrings);
        var mayBeCached = runner.State != BlockState.Failed && StartsQuery(tokens[0]);
        var cached = mayBeCached ? runner.Plans.Find(tokens, session) : null;
        var statements = cached is null ? SqlParser.Parse(tokens) : [];
        if (mayBeCached && statements is [(Query or Modification) and var only])
        {
            cached = runner.Plans.Add(tokens, only);
        }

        if (cached is not null)
        {
            await DeliverAsync(runner, await runner.StartAsync(cached, StatementShape.OfQuery(tokens)), sink, isLast: true);
            return true;
        }

        session.IsInScript = statements.Count > 1;
        for (var i = 0; i < statements.Count; i++)
        {
            session.Interrupts.StartStatement(session.Profile.StatementTimeout);
            session.Block.Admit(statements[i]);

            // An earlier statement may have changed how strings are read, but not for this text.
            var prepared = new PreparedStatement(statements[i], []);
            prepared.Shape(standardStrings);
            await DeliverAsync(runner, await runner.StartAsync(prepared, ParameterValues.None), sink, isLast: i == statements.Count - 1);
        }

        if (statements.Count == 0)
        {
            await runner.SyncAsync();
        }

        return statements.Count > 0;
    }

    private static bool StartsQuery(in Token first) =>
        first.Kind == TokenKind.Word && first.Text is "select" or "insert" or "update" or "delete" or "with" or "merge" or "values";

    private static async ValueTask DeliverAsync(StatementRunner runner, StatementResult result, IResultSink sink, bool isLast)
    {
        await sink.WriteRowsAsync(result, isLast);
        await (isLast && runner.State == BlockState.Implicit ? runner.SyncAsync() : runner.FinishAsync());
        runner.Session.IsInScript &= !isLast;
        sink.Complete(result.Tag);
    }
}
