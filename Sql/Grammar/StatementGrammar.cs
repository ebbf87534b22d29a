namespace Granary.Sql.Grammar;

/// <summary>Finds a statement's family by its first words.</summary>
internal static class StatementGrammar
{
    /// <summary>A statement that reads or writes rows, where SELECT INTO is allowed.</summary>
    public static readonly Parser<Token, Statement> Data = DataStatement.WithText().Select(LiftInto);

    public static readonly Parser<Token, Statement> Statement = new Choice<Statement>()
        .At("select|insert|update|delete|merge|with|values|table|(", Data)
        .Else(Later(Utility).WithText());

    public static readonly Parser<Token, Statement[]> Script =
        Statement.OrNull().List(";").Select(statements => Array.FindAll(statements, statement => statement is not null))!;

    private static Choice<Statement> Utility() => new Choice<Statement>()
        .At("begin|start|commit|end|rollback|abort|savepoint|release", Later(TransactionGrammar.Statement))
        .At("set|reset|show", Later(SettingGrammar.Statement))
        .At("prepare|execute|deallocate|declare|fetch|move|close|discard|listen|unlisten|notify", Later(SessionGrammar.Statement))
        .At("explain|lock|truncate|vacuum|analyze|analyse|reindex|checkpoint", Later(MaintenanceGrammar.Statement))
        .At("grant|revoke", Later(() => GrantGrammar.Statement))
        .On("create", Later(CreateGrammar.Statement))
        .On("createtablegroup", Later(CreateGrammar.Tablegroup))
        .On("alter", Later(AlterGrammar.Statement))
        .On("drop", Later(ObjectGrammar.Drop))
        .On("comment on", Later(ObjectGrammar.Comment))
        .On("copy", Later(CopyGrammar.Statement))
        .On("do", Later(RoutineGrammar.Do))
        .On("call", Later(() => CallGrammar.Plain.Select(call => new CallProcedure(call))))
        .On("refresh materialized view", Later(ViewGrammar.Refresh))
        .On("reassign owned by", Map((roles, owner) => new ReassignOwned(roles, owner), Role.List(), After("to", Role)))
        .Refuse("cluster|load|security label|import foreign schema");

    private static Statement LiftInto(Statement statement)
    {
        var first = statement;
        while (first is SetOperation operation)
        {
            first = operation.Left;
        }

        return first is Select { Into: { } into }
            ? new CreateTableAs(
                into.Table, into.Persistence, false, [], new(), WithoutInto((Query)statement), WithData: true, Materialized: false)
            {
                Position = statement.Position,
                Text = statement.Text,
            }
            : statement;
    }

    private static Query WithoutInto(Query query)
    {
        StackGuard.Check();
        return query is SetOperation operation ? operation with { Left = WithoutInto(operation.Left) } : (Select)query with { Into = null };
    }
}
