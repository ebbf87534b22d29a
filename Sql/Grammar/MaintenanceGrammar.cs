namespace Granary.Sql.Grammar;

internal static class MaintenanceGrammar
{
    public static Parser<Token, Statement> Statement() => new Choice<Statement>()
        .On("explain", Later(Explain))
        .On("lock", Later(Lock))
        .On("truncate", Map(
            (tables, restart, cascade) => new Truncate(tables, restart, cascade),
            Noise("table", Relation.List()), Either("restart identity", "continue identity").Otherwise(false), Cascade))
        .On("vacuum", Later(() => Vacuum(isVacuum: true, "full", "freeze", "verbose", "analyze")))
        .On("analyze|analyse", Later(() => Vacuum(isVacuum: false, "verbose")))
        .On("reindex", Later(Reindex))
        .Value("checkpoint", new Checkpoint());

    private static Parser<Token, Explain> Explain() => Map(
        (options, body) => body is Query or Modification or CreateTableAs or Execute or DeclareCursor or RefreshMaterializedView
            ? new Explain(options, body)
            : throw SyntaxErrors.Near("syntax error", body.Text.Split()[0], body.Position),
        If(next => next[0].Is("(") && !next.OpensQuery, OptionGrammar.Spaced, OptionGrammar.Switches("analyze", "verbose")), AnyStatement);

    private static Parser<Token, LockTable> Lock()
    {
        var mode = new Choice<LockTableMode>()
            .Value("access share", LockTableMode.AccessShare)
            .Value("row share", LockTableMode.RowShare)
            .Value("row exclusive", LockTableMode.RowExclusive)
            .Value("share update exclusive", LockTableMode.ShareUpdateExclusive)
            .Value("share", LockTableMode.Share)
            .Value("share row exclusive", LockTableMode.ShareRowExclusive)
            .Value("exclusive", LockTableMode.Exclusive)
            .Value("access exclusive", LockTableMode.AccessExclusive);
        return Map(
            (tables, chosen, noWait) => new LockTable(tables, chosen, noWait),
            Noise("table", Relation.List()), After("in", mode).Before("mode").Otherwise(LockTableMode.AccessExclusive), Has("nowait"));
    }

    private static Parser<Token, Vacuum> Vacuum(bool isVacuum, params string[] keywords) => Map(
        (options, tables) => new Vacuum(isVacuum, options, tables),
        OptionGrammar.Spaced.Or(OptionGrammar.Switches(keywords)),
        Map((table, columns) => new VacuumTarget(table, columns), Qualified, OptionalColumns).List().OrEmpty());

    private static Parser<Token, Reindex> Reindex() => Map(
        (options, system, kind, concurrently, name) => new Reindex(kind, name, [.. options, .. system, .. concurrently]),
        OptionGrammar.Spaced.OrEmpty(),
        OptionGrammar.Switches("system"),
        If(next => next[-1].Is("system"), Always(ObjectKind.Database),
            ObjectGrammar.Kinds(ObjectKind.Index, ObjectKind.Table, ObjectKind.Schema, ObjectKind.Database)),
        OptionGrammar.Switches("concurrently"),
        Qualified);
}
