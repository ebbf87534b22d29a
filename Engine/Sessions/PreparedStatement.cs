using Granary.Engine.Commands;
using Granary.Engine.Monitoring;
using Granary.Engine.Queries;
using Granary.Sql.Lexing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

/// <summary>A statement of any kind that can be described, and run many times. An empty text has no <paramref name="statement"/>.</summary>
public sealed class PreparedStatement(Statement? statement, SqlType?[] declaredTypes)
{
    private readonly PreparedQuery? _query = statement is Query or Modification ? new PreparedQuery(statement, declaredTypes) : null;

    private StatementShape? _shape;

    public Statement? Statement => statement;

    /// <summary>The text that it was parsed from.</summary>
    public string Text { get; init; } = statement?.Text ?? "";

    /// <summary>The PREPARE statement that made it, if one did.</summary>
    public string? Preparation { get; init; }

    /// <summary>Known once <see cref="AnalyzeAsync"/> has run.</summary>
    public SqlType[] ParameterTypes { get; private set; } = [];

    /// <summary>What its command says of it; null for queries and for what the session runs itself.</summary>
    public CommandTraits? Traits => IsCommand ? Command.For(statement!).TraitsOf(statement!) : null;

    /// <summary>Whether it is a query that can stand in for a later one with the same text.</summary>
    public bool IsReusable => _query is { IsTimeless: true };

    private bool IsCommand => statement is not (null or Query or Modification or BeginTransaction or EndTransaction or Savepoint);

    public StatementShape Shape(bool standardStrings) => _shape ??=
        _query is null ? StatementShape.OfCommand(Text) : StatementShape.OfQuery(Tokenizer.Tokenize(Text, standardStrings)).Settle();

    /// <summary>Checks the query that it is or holds, and infers the types of the parameters.</summary>
    public async ValueTask AnalyzeAsync(ISession session)
    {
        var query = _query ?? (Traits?.Body is { } body and (Query or Modification) ? new PreparedQuery(body, declaredTypes) : null);
        ParameterTypes = query is not null
            ? (await query.DescribeAsync(session)).ParameterTypes
            : [.. declaredTypes.Select((type, index) => type ?? throw new SqlException(
                SqlState.IndeterminateDatatype, $"could not determine data type of parameter ${index + 1}"))];
    }

    /// <summary>The columns of its result; null if it gives no rows.</summary>
    public async ValueTask<ResultColumn[]?> DescribeAsync(ISession session) =>
        _query is not null ? (await _query.DescribeAsync(session)).Columns
        : IsCommand ? await Command.For(statement!).DescribeAsync(statement!, session)
        : null;

    public async ValueTask<StatementResult> StartAsync(ISession session, ParameterValues parameters)
    {
        StackGuard.Check();
        if (_query is not null)
        {
            return QueryResult.Admit(await _query.StartAsync(session, parameters.Values), session);
        }

        var command = Command.For(statement!);
        if (command.TraitsOf(statement!) is { Writes: true } traits)
        {
            session.RequireWritable(traits.Tag);
        }

        return await command.StartAsync(statement!, session, parameters);
    }
}
