namespace Granary.Sql.Grammar;

internal static class ViewGrammar
{
    private static readonly Parser<Token, Option[]> CheckOption = OptionGrammar.Sequence(new Choice<Option>()
        .Value("with check option|with cascaded check option", new Option("check_option", "cascaded"))
        .Value("with local check option", new Option("check_option", "local")));

    public static Parser<Token, CreateView> Create(Persistence persistence, bool orReplace, bool recursive) => Map(
        (name, columns, options, query, check) => new CreateView(
            name, persistence, orReplace, columns, [.. options, .. check], recursive ? Recursive(name, columns, query) : query),
        Qualified, recursive ? Columns : OptionalColumns, OptionGrammar.With, After("as", AnyQuery.WithText()), CheckOption);

    public static Parser<Token, Statement> CreateMaterialized(Persistence persistence) =>
        from ifNotExists in IfNotExists
        from name in Qualified
        from view in TableGrammar.FromQuery(name, persistence, ifNotExists, materialized: true)
        select view;

    public static Parser<Token, RefreshMaterializedView> Refresh() => Map(
        (concurrently, name, withData) => new RefreshMaterializedView(name, concurrently, withData),
        Has("concurrently"), Qualified, TableGrammar.WithData);

    /// <summary>Has a text that parses to the same tree, as the text of every view does.</summary>
    private static Select Recursive(QualifiedName view, string[] columns, Query body)
    {
        var (name, list) = (Identifiers.Quote(view.Name), string.Join(", ", columns.Select(Identifiers.Quote)));
        var items = Array.ConvertAll(columns, column => new SelectItem(new ColumnReference([column]), null));
        return new Select(items, [new NamedTable(new(null, view.Name))], null)
        {
            With = new WithClause(Recursive: true, [new CommonTable(view.Name, columns, null, body, null, null)]),
            Position = body.Position,
            Text = $"WITH RECURSIVE {name} ({list}) AS ({body.Text}) SELECT {list} FROM {name}",
        };
    }
}
