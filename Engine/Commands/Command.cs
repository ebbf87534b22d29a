using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Commands;

/// <summary>
/// Runs one kind of statement that is not a query. Every class of this assembly that derives from <see cref="Command{TStatement}"/>
/// is found by its statement's type. One instance serves all sessions.
/// </summary>
public abstract class Command
{
    private static readonly Dictionary<Type, Command> ByStatement = typeof(Command).Assembly.GetTypes()
        .Where(type => !type.IsAbstract && type.IsAssignableTo(typeof(Command)))
        .Select(type => (Command)Activator.CreateInstance(type, nonPublic: true)!)
        .ToDictionary(command => command.StatementType);

    private protected abstract Type StatementType { get; }

    /// <summary>The command for a statement; 0A000 if there is none.</summary>
    public static Command For(Statement statement) => ByStatement.GetValueOrDefault(statement.GetType())
        ?? throw SqlException.NotSupported(WordsOf(statement.GetType().Name));

    /// <summary>The keywords that a name such as <c>CreateTrigger</c> stands for.</summary>
    public static string WordsOf(string name) => string.Concat(name.Select(Spell)).TrimStart();

    public abstract CommandTraits TraitsOf(Statement statement);

    public abstract ValueTask<ResultColumn[]?> DescribeAsync(Statement statement, ISession session);

    public abstract ValueTask<StatementResult> StartAsync(Statement statement, ISession session, ParameterValues parameters);

    private static string Spell(char letter) => char.IsUpper(letter) ? $" {letter}" : $"{char.ToUpperInvariant(letter)}";
}

/// <summary>What the session must know of a statement before it runs it.</summary>
/// <param name="Tag">The command tag without a count, such as <c>CREATE TABLE</c>.</param>
public readonly record struct CommandTraits(string Tag)
{
    /// <summary>Whether a read-only transaction refuses it (25006).</summary>
    public bool Writes { get; init; } = true;

    /// <summary>If it cannot run inside a transaction block (25001), its name for that error. It then commits at once.</summary>
    public string? StandsAloneAs { get; init; }

    /// <summary>The query inside it, from which the types of its parameters are inferred.</summary>
    public Statement? Body { get; init; }
}

public abstract class Command<TStatement> : Command
    where TStatement : Statement
{
    private protected sealed override Type StatementType => typeof(TStatement);

    public sealed override CommandTraits TraitsOf(Statement statement) => Traits((TStatement)statement);

    public sealed override ValueTask<ResultColumn[]?> DescribeAsync(Statement statement, ISession session) =>
        ColumnsAsync((TStatement)statement, session);

    public sealed override ValueTask<StatementResult> StartAsync(Statement statement, ISession session, ParameterValues parameters) =>
        RunAsync((TStatement)statement, session, parameters);

    protected abstract CommandTraits Traits(TStatement statement);

    /// <summary>The columns that running it would give; null if it gives no rows.</summary>
    protected virtual ValueTask<ResultColumn[]?> ColumnsAsync(TStatement statement, ISession session) => default;

    protected abstract ValueTask<StatementResult> RunAsync(TStatement statement, ISession session, ParameterValues parameters);
}

/// <summary>A command that takes no parameters, and answers with its tag alone.</summary>
public abstract class ActionCommand<TStatement> : Command<TStatement>
    where TStatement : Statement
{
    protected abstract ValueTask ExecuteAsync(TStatement statement, ISession session);

    protected sealed override async ValueTask<StatementResult> RunAsync(TStatement statement, ISession session, ParameterValues parameters)
    {
        await ExecuteAsync(statement, session);
        return new StatementResult(Traits(statement).Tag);
    }
}
