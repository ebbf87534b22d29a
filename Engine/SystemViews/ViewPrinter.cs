using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.SystemViews;

/// <summary>
/// Prints a stored query so that it means, to this session and today, what it meant to its maker. It is the text as written, with only
/// those names changed that have been renamed, or that the session's search path would not find.
/// </summary>
internal sealed class ViewPrinter(ISession session, ViewDef view)
{
    private readonly QueryText _text = new(view.Query);
    private readonly IReadOnlyList<Statement> _statements = SqlParser.Parse(view.Query);

    /// <summary>The views, and the queries of materialized views.</summary>
    public static IEnumerable<ViewDef> AllIn(Catalog catalog) => catalog.All<Relation>().Select(QueryOf).OfType<ViewDef>();

    public static ViewDef? Find(Catalog catalog, int oid) => QueryOf(catalog.Find<Relation>(oid));

    /// <summary>What follows AS in CREATE VIEW.</summary>
    public string Definition()
    {
        Respell();
        var text = NameColumns() ? _text.Edited()
            : $"SELECT * FROM ({_text.Edited()}) {Identifiers.Quote(view.Name)} ({List(ColumnNames())})";
        return $" {text};";
    }

    /// <summary>The part of the query that was written as <paramref name="text"/>, in one pair of parentheses.</summary>
    public string Condition(string text)
    {
        Respell();
        var start = view.Query.LastIndexOf(text, StringComparison.Ordinal);
        var (first, last) = (_text.TokenAt(start), _text.TokenAt(start + text.Length) - 1);
        while (_text[first].Is("(") && _text.Closing(first) == last && _text[first + 1].Text is not ("select" or "with" or "values"))
        {
            (first, last) = (first + 1, last - 1);
        }

        return $"({_text.Edited(_text[first].Position, _text[last].End)})";
    }

    /// <summary>The statements of a routine's atomic body, which knows what it uses only by oid.</summary>
    public static string BodyOf(ISession session, RoutineDef routine)
    {
        var used = routine.Uses.Select(oid => Names.FindRelation(session, oid)).OfType<Relation>().ToArray();
        var nodes = SyntaxWalk.NodesOf(SqlParser.Parse(routine.Body)).ToArray();
        var sources =
            from table in nodes.OfType<NamedTable>()
            where table.Name.Schema is null && !nodes.OfType<CommonTable>().Any(common => common.Name == table.Name.Name)
            from relation in used.Where(relation => relation.Name == table.Name.Name).Take(1)
            select new ViewSource(table.Name.Position, relation.Oid, [.. relation.Columns.Select(column => column.Name)], []);
        var path = (routine.SearchPath ?? "").Split(',', StringSplitOptions.TrimEntries).Prepend("pg_catalog")
            .Select(name => Names.FindSchema(session, name.Trim('"'))?.Oid ?? 0);
        var body = new ViewDef { Oid = routine.Oid, Name = routine.Name, SchemaOid = routine.SchemaOid, Query = routine.Body };
        var printer = new ViewPrinter(session, body with { Sources = [.. sources], Routines = routine.Uses, SearchPath = [.. path] });
        printer.Respell();
        return printer._text.Edited(0, routine.Body.Length);
    }

    private static ViewDef? QueryOf(Relation? relation) =>
        relation is TableDef { Materializes: { } query } table ? query with { Columns = table.Columns } : relation as ViewDef;

    private static string List(IEnumerable<string> names) => string.Join(", ", names.Select(Identifiers.Quote));

    private IEnumerable<string> ColumnNames() => view.Columns.Select(column => column.Name);

    private void Respell()
    {
        foreach (var node in SyntaxWalk.NodesOf(_statements))
        {
            switch (node)
            {
                case NamedTable table when Array.Find(view.Sources, source => source.Position == table.Name.Position) is { } source:
                    Respell(table, source);
                    break;
                case FunctionCall call when view.Routines.Select(session.Catalog.Find<RoutineDef>)
                    .FirstOrDefault(routine => routine?.Name == call.Name.Name) is { } routine && call.Name.Schema is null:
                    _text.Replace(call.Name.Position, new RoutinePrinter(session, routine).Name);
                    break;
                case FunctionCall { Name.Name: "nextval" or "currval" or "setval", Arguments: [Literal name, ..] }:
                    Respell(name);
                    break;
                case Cast { Operand: Literal name, Type: { Name.Name: "regclass", IsArray: false } }:
                    Respell(name);
                    break;
                case TypeName { Name.Schema: null } type when TypeMeant(type.Name) is { Kind: 'c' or 'd' or 'e' } meant:
                    _text.Replace(type.Name.Position, session.Speller.Spell(meant));
                    break;
            }
        }
    }

    private SqlType? TypeMeant(QualifiedName name)
    {
        using var names = ViewNames.Enter(session, view);
        return Names.FindType(session, name);
    }

    /// <summary>A string that names a relation.</summary>
    private void Respell(Literal name)
    {
        if (name.Kind == LiteralKind.String && !name.Text.All(char.IsAsciiDigit)
            && RelationMeant(ObjectNames.Parse(name.Text)) is { } relation)
        {
            _text.Replace(name.Position, Literals.Quote(session.Speller.Spell(relation)));
        }
    }

    private Relation? RelationMeant(QualifiedName name)
    {
        using var names = ViewNames.Enter(session, view);
        return Names.FindRelation(session, name);
    }

    private void Respell(NamedTable table, ViewSource source)
    {
        var relation = Names.FindRelation(session, source.Oid)!;
        var (spelled, alias) = (session.Speller.Spell(relation), Identifiers.Quote(table.Name.Name));
        var kept = relation.LiveOrdinals().Where(ordinal => source.ColumnNames.ElementAtOrDefault(ordinal) is not null).ToArray();
        string[] then = [.. kept.Select(ordinal => source.ColumnNames[ordinal]!)];
        var added = relation.LiveOrdinals().Except(kept).Select(ordinal => relation.Columns[ordinal].Name).ToArray();
        var isRenamed = !then.SequenceEqual(kept.Select(ordinal => relation.Columns[ordinal].Name));
        var isShort = _text[Math.Max(0, _text.TokenAt(table.Name.Position) - 1)].Is("table");
        var stars = SyntaxWalk.NodesOf(_statements).OfType<ColumnReference>().Where(column => column.Star).ToArray();
        if (added.Length > 0 && !isShort && _statements is [Select { From: [var only] } select] && only == table
            && stars.All(star => select.Items.Any(item => ReferenceEquals(item.Expression, star))))
        {
            // Spelled out, the view stays one that can be written to.
            Array.ForEach(stars, star =>
                _text.Replace(star.Position, List((table.Alias?.Columns ?? []).Concat(then.Skip(table.Alias?.Columns.Count ?? 0)))));
            stars = [];
        }

        var isMisread = added.Length > 0
            && (stars.Length > 0 || _text.Tokens.Any(token => token.Is("natural") || (token.IsLabel && added.Contains(token.Text))));
        if (isMisread || (isRenamed && (isShort || table.Alias is { Columns.Count: > 0 })))
        {
            var columns = kept.Select((ordinal, i) =>
                $"{Identifiers.Quote(relation.Columns[ordinal].Name)} AS {Identifiers.Quote(then[i])}");
            var rows = $"SELECT {string.Join(", ", columns)} FROM {(table.Only ? "ONLY " : "")}{spelled}";
            _text.Replace(table.Name.Position, isShort ? rows : $"({rows}){(table.Alias is null ? $" {alias}" : "")}");
            if (isShort || table.Only)
            {
                _text.Replace(_text[_text.TokenAt(table.Name.Position) - 1].Position, "");
            }

            return;
        }

        var isAliased = table.Alias is null && !isShort && (isRenamed || relation.Name != table.Name.Name);
        _text.Replace(table.Name.Position, spelled + (isAliased ? $" {alias}{(isRenamed ? $" ({List(then)})" : "")}" : ""));
        if (isRenamed && table.Alias is { } given)
        {
            var after = _text.TokenAt(_text.EndOfName(table.Name.Position));
            _text.Replace(_text[_text[after].Is("as") ? after + 1 : after].Position, $"{Identifiers.Quote(given.Name)} ({List(then)})");
        }
    }

    /// <summary>Gives the query's columns the view's names. False if only a query around it can do that.</summary>
    private bool NameColumns()
    {
        var context = new BindContext(session) { OnlyDescribes = true };
        var bound = new RelationBinder(context).InView(view, query => new QueryBinder(context).Bind(query, outer: null));
        if (bound.Columns.Select(column => column.Name).SequenceEqual(ColumnNames()))
        {
            return true;
        }

        if (_statements is not [Select { With: null, DistinctOn: [] } select] || !_text[0].Is("select")
            || select.Items.Any(item => item.Expression is ColumnReference { Star: true })
            || _text.ItemEnds() is var ends && ends.Count != view.Columns.Length)
        {
            return false;
        }

        var changed = Enumerable.Range(0, ends.Count).Where(i => bound.Columns[i].Name != view.Columns[i].Name).ToArray();
        var keys = select.GroupBy.Concat(select.OrderBy.Select(item => item.Expression)).OfType<ColumnReference>();
        if (keys.Any(key => key.Names is [var name] && changed.Any(i =>
            name == view.Columns[i].Name
                || (name == bound.Columns[i].Name && select.Items[i] is not { Alias: null, Expression: ColumnReference }))))
        {
            return false;
        }

        foreach (var i in changed)
        {
            var (last, name) = (_text[ends[i]], Identifiers.Quote(view.Columns[i].Name));
            var hasAlias = select.Items[i].Alias is not null;
            _text.Replace(hasAlias ? last.Position : last.End, last.End, hasAlias ? name : $" AS {name}");
        }

        return true;
    }
}
