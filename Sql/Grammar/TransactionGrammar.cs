namespace Granary.Sql.Grammar;

internal static class TransactionGrammar
{
    private static readonly Parser<Token, Option> Mode = new Choice<Option>()
        .On("isolation level", OptionGrammar.Valued(
            "transaction_isolation", Keys("read uncommitted", "read committed", "repeatable read", "serializable")))
        .Value("read only", new Option("transaction_read_only", "on"))
        .Value("read write", new Option("transaction_read_only", "off"))
        .Value("deferrable", new Option("transaction_deferrable", "on"))
        .Value("not deferrable", new Option("transaction_deferrable", "off"));

    /// <summary>One or more; the commas between them are optional.</summary>
    public static readonly Parser<Token, Option[]> Modes =
        Mode.Several().List().Select(groups => groups.SelectMany(modes => modes).ToArray());

    public static Parser<Token, Statement> Statement()
    {
        var work = Keys("work", "transaction").OrNull();
        var chain = Either("and chain", "and no chain").Otherwise(false);
        var savepoint = If(next => next[1].IsName, Noise("savepoint", Name), Name);
        var rollback = chain.Select(chained => new EndTransaction(Commit: false, chained));
        return new Choice<Statement>()
            .On("begin", work.Then(Modes.OrEmpty()).Select(modes => new BeginTransaction(modes, IsStart: false)))
            .On("start transaction", Modes.OrEmpty().Select(modes => new BeginTransaction(modes, IsStart: true)))
            .On("commit|end", work.Then(chain).Select(chained => new EndTransaction(Commit: true, chained)))
            .On("abort", work.Then(rollback))
            .On("rollback", work.Then(new Choice<Statement>()
                .On("to", savepoint.Select(name => new Savepoint(SavepointAction.RollbackTo, name)))
                .Else(rollback)))
            .On("savepoint", Name.Select(name => new Savepoint(SavepointAction.Define, name)))
            .On("release", savepoint.Select(name => new Savepoint(SavepointAction.Release, name)))
            .Refuse("commit prepared|rollback prepared");
    }
}
