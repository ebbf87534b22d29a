using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Writes a recursive query's SEARCH and CYCLE clauses as the columns that they stand for.</summary>
internal sealed class SearchAndCycle(CommonTable table, string[] columns)
{
    private const string Rows = "*rows*";

    /// <summary>The names of the columns that it adds.</summary>
    private string[] Added { get; } =
        [.. new[] { table.Search?.SequenceColumn, table.Cycle?.MarkColumn, table.Cycle?.PathColumn }.OfType<string>()];

    public SetOperation Rewrite(SetOperation union)
    {
        string[][] lists = [[.. table.Search?.Columns ?? []], [.. table.Cycle?.Columns ?? []]];
        var fault = lists.SelectMany(list => list).FirstOrDefault(name => !columns.Contains(name)) is { } unknown
            ? $"column \"{unknown}\" is not in the WITH query's column list"
            : columns.Concat(Added).Distinct().Count() < columns.Distinct().Count() + Added.Length
                ? "the name of a SEARCH or CYCLE column is already used"
            : union.Left is SetOperation || union.Right is not Select
                ? "with a SEARCH or CYCLE clause, each side of the UNION must be a SELECT"
            : null;
        if (fault is not null || lists.Any(list => list.Distinct().Count() < list.Length))
        {
            throw fault is null
                ? new SqlException(SqlState.DuplicateColumn, "a SEARCH or CYCLE column is specified more than once")
                : new SqlException(SqlState.SyntaxError, fault);
        }

        var step = (Select)union.Right;
        var last = step.From.SelectMany(Tables).FirstOrDefault(named => named.Name is { Schema: null } name && name.Name == table.Name)
            ?? throw new SqlException(
                SqlState.FeatureNotSupported,
                $"with a SEARCH or CYCLE clause, the recursive reference to WITH query \"{table.Name}\" must be at the top level");
        var carried = Added.Select(name => new SelectItem(new ColumnReference([last.Alias?.Name ?? table.Name, name]), null));
        return union with
        {
            Left = Over(union.Left, columns, isSeed: true),
            Right = Over(step with { Items = [.. step.Items, .. carried] }, [.. columns, .. Added], isSeed: false),
        };
    }

    private static IEnumerable<NamedTable> Tables(TableReference item) =>
        item is JoinedTable join ? Tables(join.Left).Concat(Tables(join.Right)) : item is NamedTable named ? [named] : [];

    private static ColumnReference Column(string name) => new([Rows, name]);

    private static RowConstructor Row(IEnumerable<string> names, params Expression[] first) =>
        new([.. first, .. names.Select(Column)], Explicit: true);

    private static Expression Path(string path, IEnumerable<string> names, bool isSeed) => isSeed
        ? new ArrayConstructor([Row(names)])
        : new FunctionCall(new QualifiedName("pg_catalog", "array_cat"), [Column(path), new ArrayConstructor([Row(names)])]);

    private Select Over(Query rows, string[] names, bool isSeed)
    {
        List<Expression> values = [.. columns.Select(Column)];
        if (table.Search is { } search)
        {
            Expression depth = isSeed
                ? new Cast(new Literal(LiteralKind.Integer, "0"), new TypeName(new QualifiedName("pg_catalog", "int8"), []))
                : new OperatorCall("+", new Indirection(Column(search.SequenceColumn), [new FieldAccessor("f1")]),
                    new Literal(LiteralKind.Integer, "1"));
            values.Add(search.BreadthFirst ? Row(search.Columns, depth) : Path(search.SequenceColumn, search.Columns, isSeed));
        }

        if (table.Cycle is { } cycle)
        {
            Expression isCycle = isSeed
                ? new Literal(LiteralKind.Boolean, "false")
                : new ArrayComparison("=", Row(cycle.Columns), Column(cycle.PathColumn), All: false);
            values.AddRange([new CaseExpression(null, [new CaseBranch(isCycle, cycle.Mark)], cycle.Default),
                Path(cycle.PathColumn, cycle.Columns, isSeed)]);
        }

        return new Select(
            [.. values.Zip(columns.Concat(Added), (value, name) => new SelectItem(value, name))],
            [new DerivedTable(rows, Lateral: false) { Alias = new TableAlias(Rows, names) }],
            isSeed || table.Cycle is null ? null : new OperatorCall("<>", Column(table.Cycle.MarkColumn), table.Cycle.Mark));
    }
}
