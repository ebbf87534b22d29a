using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Scanning;

/// <summary>Turns the conditions on an index's parts into ranges of its keys.</summary>
internal sealed class IndexRanges(IndexAccess access, HashSet<int> scanned)
{
    /// <summary>Lists on several parts multiply. Past this many keys, further parts are left to the filter.</summary>
    private const int MostCombinations = 10_000;

    private readonly Restriction[][] _parts = access.Index.IsInverted
        ? []
        : Array.ConvertAll(access.Conditions, conditions =>
            Array.ConvertAll(conditions, condition => Restriction.From(condition, scanned)!));

    public async ValueTask<IndexRead> EvaluateAsync(RunContext context)
    {
        if (access.Index.IsInverted)
        {
            return Read([KeyRange.Prefix(await TermsAsync(context))]);
        }

        Bytes[] prefixes = [default];
        for (var part = 0; part < _parts.Length; part++)
        {
            var (type, order) = (access.Index.Parts[part].Expression.Type, access.Index.Parts[part].Order);
            var range = await Restriction.EvaluateAsync(_parts[part], type, context);
            if (range.IsEmpty)
            {
                return Read([]);
            }

            if (range.Points is not { } points || (prefixes.Length > 1 && (long)prefixes.Length * points.Length > MostCombinations))
            {
                return Read(Array.ConvertAll(prefixes, prefix =>
                    range.IsLimited ? Between(prefix, range, order) : KeyRange.Prefix(prefix)));
            }

            var longer = new Bytes[prefixes.Length * points.Length];
            for (var i = 0; i < longer.Length; i++)
            {
                var point = i % points.Length;
                longer[i] = Extend(prefixes[i / points.Length], type, points[order.Descending ? points.Length - 1 - point : point], order);
            }

            prefixes = longer;
        }

        return Read(Array.ConvertAll(prefixes, KeyRange.Prefix));
    }

    private static KeyRange Between(Bytes prefix, ValueRange range, SortOrder order)
    {
        var (low, high) = (Extend(prefix, range.Type, range.Low, order), Extend(prefix, range.Type, range.High, order));
        return order.Descending
            ? new KeyRange(high, range.HighInclusive, low, range.LowInclusive)
            : new KeyRange(low, range.LowInclusive, high, range.HighInclusive);
    }

    /// <summary>The prefix followed by a value; without one, by what all values but NULL start with.</summary>
    private static Bytes Extend(Bytes prefix, SqlType type, object? value, SortOrder order)
    {
        var writer = new ByteWriter(prefix.Length + 16);
        writer.Write(prefix.Span);
        if (value is null)
        {
            writer.Write(KeyEncoder.Present);
        }
        else
        {
            KeyEncoder.Write(writer, Evaluation.Comparisons.Comparable(type, value).Flatten(), 0, order);
        }

        return writer.Since(0);
    }

    private async ValueTask<Bytes> TermsAsync(RunContext context)
    {
        var terms = new InvertedKeys();
        foreach (var (part, condition) in access.Conditions.SelectMany((conditions, part) => conditions.Select(each => (part, each))))
        {
            var wanted = InvertedKeys.Match(condition)!.Value.Part;
            if (await Evaluation.Evaluator.Compile(wanted, []).ValueAsync(context) is Bytes value)
            {
                terms.Ask(part, wanted.Type, value);
            }
        }

        return terms.ToKey();
    }

    private IndexRead Read(KeyRange[] ranges) => new(access.Index.Oid, ranges, access.Backward);
}
