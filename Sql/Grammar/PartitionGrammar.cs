namespace Granary.Sql.Grammar;

/// <summary>How rows are divided: into partitions, and among shards.</summary>
internal static class PartitionGrammar
{
    public static readonly Parser<Token, DistributionClause> Distribution = new Choice<DistributionClause>()
        .On("distributed by", Columns.Select(columns => new DistributionClause(DistributedBy.Hash, columns)))
        .Value("distributed randomly", new DistributionClause(DistributedBy.Randomly, []))
        .Value("distributed replicated", new DistributionClause(DistributedBy.Replicated, []));

    public static readonly Parser<Token, PartitionBound> Bound = new Choice<PartitionBound>()
        .Value("default", new DefaultBound())
        .On("for values in", AnyExpression.Tuple().Select(values => new ListBound(values)))
        .On("for values from",
            Map((lower, upper) => new RangeBound(lower, upper), AnyExpression.Tuple(), After("to", AnyExpression.Tuple())))
        .On("for values with", Map(Hash, Here, Map(KeyValuePair.Create, NonReserved, Integer).Tuple()));

    private static readonly Parser<Token, GeneratedPartitions> Generated = new Choice<GeneratedPartitions>()
        .On("default partition", Name.Select(name => new DefaultPartition(name)))
        .Else(Map(
            (name, start, startInclusive, end, endInclusive, every) =>
                new PartitionSeries(name, start, startInclusive, end, endInclusive, every),
            Clause("partition", Name),
            After("start", AnyExpression.InParentheses()),
            Either("inclusive", "exclusive").Otherwise(true),
            After("end", AnyExpression.InParentheses()),
            Either("inclusive", "exclusive").Otherwise(false),
            Clause("every", AnyExpression.InParentheses())));

    public static readonly Parser<Token, PartitionSpecification> Specification = Map(
        (strategy, keys, generated) => new PartitionSpecification(strategy, keys, generated),
        After("partition by", Name), IndexGrammar.PartitionKey.Tuple(), Generated.Tuple().OrEmpty());

    private static HashBound Hash(int position, KeyValuePair<string, int>[] parts)
    {
        if (Array.Find(parts, part => part.Key is not ("modulus" or "remainder")).Key is { } unknown)
        {
            throw SyntaxErrors.At(position, $"unrecognized hash partition bound specification \"{unknown}\"");
        }

        return new HashBound(Part("modulus"), Part("remainder"));

        int Part(string name) => Array.FindAll(parts, part => part.Key == name) switch
        {
            [var only] => only.Value,
            [] => throw SyntaxErrors.At(position, $"{name} for hash partition must be specified"),
            _ => throw new SqlException(SqlState.DuplicateObject, $"{name} for hash partition provided more than once").At(position),
        };
    }
}
