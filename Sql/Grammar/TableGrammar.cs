using Amendment = System.Func<Granary.Sql.Syntax.TableClauses, Granary.Sql.Syntax.TableClauses>;

namespace Granary.Sql.Grammar;

/// <summary>CREATE TABLE in all its forms.</summary>
internal static class TableGrammar
{
    public static readonly Parser<Token, bool> WithData = Either("with data", "with no data").Otherwise(true);

    private static readonly Parser<Token, TableClauses> Layout = Always(new TableClauses()).Amend(
        After("inherits", Qualified.Tuple()).Select<Amendment>(parents => table => table with { Inherits = parents }),
        PartitionGrammar.Specification.Select<Amendment>(partitioning => table => table with { PartitionBy = partitioning }),
        After("using", Name).Select<Amendment>(engine => table => table with { Using = engine }),
        After("with", OptionGrammar.Assigned).Or(Key("without oids").ThenReturn<Option[]>([]))
            .Select<Amendment>(options => table => table with { Options = options }),
        new Choice<OnCommit>()
            .Value("on commit drop", OnCommit.Drop)
            .Value("on commit delete rows", OnCommit.DeleteRows)
            .Value("on commit preserve rows", OnCommit.PreserveRows)
            .Select<Amendment>(action => table => table with { OnCommit = action }),
        After("tablespace", Name).Select<Amendment>(name => table => table with { Tablespace = name }),
        PartitionGrammar.Distribution.Select<Amendment>(distribution => table => table with { Distribution = distribution }),
        After("order by", Columns.Or(Name.List())).Select<Amendment>(columns => table => table with { OrderBy = columns }));

    private static readonly Parser<Token, TableElement[]> Elements = If(
        ConstraintGrammar.StartsTableConstraint,
        ConstraintGrammar.OfTable.Cast<TableElement>(),
        new Choice<TableElement>().On("like", Later(Like)).Else(ConstraintGrammar.Column())).TupleOrEmpty();

    /// <summary>Those of a partition or a typed table, whose columns are given.</summary>
    private static readonly Parser<Token, TableElement[]> UntypedElements = If(
        ConstraintGrammar.StartsTableConstraint,
        ConstraintGrammar.OfTable.Cast<TableElement>(),
        ConstraintGrammar.Qualify(Map(
            (position, name) => new ColumnDefinition(name, null, []) { Position = position }, Here, Name.Before(Has("with options"))))
            .Cast<TableElement>()).Tuple().OrEmpty();

    public static Parser<Token, Statement> Create(Persistence persistence) =>
        from ifNotExists in IfNotExists
        from name in Qualified
        from statement in If(
            next => next[0].Is("of") || (next[0].Is("partition") && next[1].Is("of")) || (next[0].Is("(") && !IsNameList(next)),
            Defined(new CreateTable(name, persistence, ifNotExists, [], new())),
            FromQuery(name, persistence, ifNotExists, materialized: false))
        select statement;

    public static Parser<Token, Statement> FromQuery(QualifiedName name, Persistence persistence, bool ifNotExists, bool materialized) =>
        from columns in OptionalColumns
        from layout in Layout.Before("as")
        from source in new Choice<Statement>().At("execute", materialized ? Never<Execute>() : SessionGrammar.Execute).Else(AnyQuery)
            .WithText()
        from withData in WithData
        from distribution in layout.Distribution is null
            ? PartitionGrammar.Distribution.OrNull()
            : Always<DistributionClause?>(layout.Distribution)
        select (Statement)new CreateTableAs(
            name, persistence, ifNotExists, columns, layout with { Distribution = distribution }, source, withData, materialized);

    private static bool IsNameList(Upcoming next) => next[1].IsName && (next[2].Is(",") || next[2].Is(")"));

    private static Parser<Token, Statement> Defined(CreateTable table) => Map(
        Statement (defined, layout) => defined with { Clauses = layout },
        new Choice<CreateTable>()
            .On("of", Map((type, elements) => table with { OfType = type, Elements = elements }, Qualified, UntypedElements))
            .On("partition of", Map(
                (parent, elements, bound) => table with { PartitionOf = parent, Elements = elements, Bound = bound },
                Qualified, UntypedElements, PartitionGrammar.Bound))
            .Else(Elements.Select(elements => table with { Elements = elements })),
        Layout);

    private static Parser<Token, LikeTable> Like()
    {
        var part = System.Enum.GetValues<LikeParts>().Where(value => value != LikeParts.None)
            .Aggregate(new Choice<LikeParts>(), (choice, value) => choice.Value(value.ToString().ToLowerInvariant(), value));
        return Qualified.Select(table => new LikeTable(table, LikeParts.None) { Position = table.Position }).Fold(Map(
            Func<LikeTable, LikeTable> (including, parts) =>
                like => like with { Including = including ? like.Including | parts : like.Including & ~parts },
            Either("including", "excluding"), part));
    }
}
