using Granary.Engine.Functions.Strings;

namespace Granary.Engine.Functions.Json;

/// <summary>What a path gives: a JSON value, or a date or time with its JSON string.</summary>
internal readonly record struct PathItem(Jsonb Value, PathMoment? Moment = null)
{
    public bool Is(JsonKind kind) => Moment is null && Value.Kind == kind;
}

/// <summary>Runs one path on one document. Items are made as they are asked for.</summary>
internal sealed class PathRun(JsonPath path, Bytes document, Bytes variables, bool usesZone, CallContext call)
{
    private readonly Dictionary<Bytes, int> _objectIds = [];

    /// <summary>Where the path is needed only to give an item, a lax one stops at the first.</summary>
    public List<Jsonb> Collect(bool isSilent, bool needsOne, out bool hasFailed)
    {
        if (new Jsonb(variables).Kind != JsonKind.Members)
        {
            throw JsonAccess.Invalid("\"vars\" argument is not an object");
        }

        var items = new List<Jsonb>();
        try
        {
            foreach (var item in Run(path.Root, default).Take(needsOne && !path.IsStrict ? 1 : int.MaxValue))
            {
                items.Add(item.Value);
            }

            hasFailed = false;
        }
        catch (SqlException fault) when (isSilent && IsOfData(fault))
        {
            hasFailed = true;
        }

        return items;
    }

    // Faults of the document's shape and values are the ones that a filter or a silent call absorbs.
    private static bool IsOfData(SqlException fault) =>
        fault.State.StartsWith("22", StringComparison.Ordinal) && fault.State != SqlState.InvalidRegularExpression;

    private static IEnumerable<PathItem> Items(IEnumerable<Jsonb> values) => values.Select(value => new PathItem(value));

    private static IEnumerable<PathItem> Descend(PathItem item, PathDescent depths, int depth)
    {
        StackGuard.Check();
        var isLeaf = item.Value.IsScalar;
        IEnumerable<PathItem> own = depth >= depths.First || (depths.First == int.MaxValue && isLeaf && depth > 0) ? [item] : [];
        return isLeaf || depth >= depths.Last
            ? own
            : own.Concat(Items(item.Value.Values).SelectMany(child => Descend(child, depths, depth + 1)));
    }

    private static bool Descends(PathNode node) => node is PathDescent || (node is PathStep step && Descends(step.Source));

    private IEnumerable<PathItem> Run(PathNode node, Place place)
    {
        StackGuard.Check();
        call.Cancellation.ThrowIfCancellationRequested();
        return node switch
        {
            PathLiteral literal => [new(literal.Value)],
            PathOrigin { Name: "$" } => [new(new Jsonb(document))],
            PathOrigin { Name: "@" } => [place.Current],
            PathOrigin => [new(Jsonb.Of(new Numeric(place.Last, 0)))],
            PathVariable { Name: var name } => [new(new Jsonb(variables).Find(name.Span)
                ?? throw new SqlException(SqlState.UndefinedObject, $"could not find jsonpath variable \"{name}\""))],
            PathTest test => [new(Test(test, place) is { } truth ? Jsonb.Of(truth) : Jsonb.Null)],
            PathArithmetic { Left: null } sign => Unwrapped(sign.Right, place).Select(item => !item.Is(JsonKind.Number)
                ? throw new SqlException(
                    SqlState.SqlJsonNumberNotFound, $"operand of unary jsonpath operator {sign.Operator} is not a numeric value")
                : sign.Operator == "+" ? item : new(Jsonb.Of(NumericMath.Negate(item.Value.Number)))),
            PathArithmetic infix => [new(Jsonb.Of(Calculate(infix, place)))],
            _ => RunStep((PathStep)node, place with { Forgives = place.Forgives || Descends(node) }, place),
        };
    }

    private IEnumerable<PathItem> Unwrapped(PathNode node, Place place) => path.IsStrict
        ? Run(node, place)
        : Run(node, place).SelectMany(item => item.Is(JsonKind.Array) ? Items(item.Value.Values) : [item]);

    private IEnumerable<PathItem> RunStep(PathStep step, Place place, Place ofSource) =>
        (step is PathMember or PathFilter or PathMethod { Name: not ("size" or "type") }
            ? Unwrapped(step.Source, ofSource) : Run(step.Source, ofSource))
        .SelectMany(item => step switch
        {
            PathMember { Key: { } key } => item.Value.Find(key.Span) is { } member
                ? [new(member)]
                : Missing(place, SqlState.SqlJsonMemberNotFound, $"JSON value does not contain key \"{key}\""),
            PathMember => item.Is(JsonKind.Members)
                ? Items(item.Value.Values)
                : Missing(place, SqlState.SqlJsonObjectNotFound, "jsonpath wildcard member accessor can only be applied to an object"),
            PathElements when path.IsStrict && !item.Is(JsonKind.Array) =>
                Missing(place, SqlState.SqlJsonArrayNotFound, "jsonpath array accessor can only be applied to an array"),
            PathElements elements => Elements(elements, item.Is(JsonKind.Array) ? [.. Items(item.Value.Values)] : [item], place),
            PathDescent depths => Descend(item, depths, 0),
            PathFilter filter => Test((PathTest)filter.Condition, place with { Current = item }) == true ? [item] : [],
            PathMethod { Name: "size" } => item.Is(JsonKind.Array) || !path.IsStrict
                ? [new(Jsonb.Of(new Numeric(item.Is(JsonKind.Array) ? item.Value.Count : 1, 0)))]
                : Missing(place, SqlState.SqlJsonArrayNotFound, "jsonpath item method .size() can only be applied to an array"),
            PathMethod { Name: "keyvalue" } => Pairs(item),
            _ => [PathMethods.Apply((PathMethod)step, item)],
        });

    private IEnumerable<PathItem> Missing(Place place, string state, string message) =>
        path.IsStrict && !place.Forgives ? throw new SqlException(state, message) : [];

    private IEnumerable<PathItem> Elements(PathElements step, PathItem[] all, Place place) =>
        step.Ranges is [] ? all : step.Ranges.SelectMany(range =>
    {
        var inside = place with { Last = all.Length - 1 };
        var from = Subscript(range.From, inside);
        var to = range.To is null ? from : Subscript(range.To, inside);
        return (from < 0 || from > to || to >= all.Length
                ? Missing(place, SqlState.InvalidSqlJsonSubscript, "jsonpath array subscript is out of bounds")
                : [])
            .Concat(all.Take(Math.Min(to, all.Length) + 1).Skip(from));
    });

    private int Subscript(PathNode node, Place place) => Run(node, place).ToArray() is [var only] && only.Is(JsonKind.Number)
        && NumericMath.Round(only.Value.Number, 0, MidpointRounding.ToZero)
            is { IsSmall: true, Units: >= int.MinValue and <= int.MaxValue } index
        ? (int)index.Units
        : throw new SqlException(SqlState.InvalidSqlJsonSubscript, "jsonpath array subscript is not a single integer");

    private IEnumerable<PathItem> Pairs(PathItem item)
    {
        if (!item.Is(JsonKind.Members))
        {
            throw new SqlException(SqlState.SqlJsonObjectNotFound, "jsonpath item method .keyvalue() can only be applied to an object");
        }

        _objectIds.TryAdd(item.Value.Data, _objectIds.Count);
        var id = Jsonb.Of(new Numeric(_objectIds[item.Value.Data], 0));
        return Items(item.Value.Members.Select(member =>
            Jsonb.Of([(Bytes.From("id"), id), (Bytes.From("key"), Jsonb.Of(member.Key)), (Bytes.From("value"), member.Value)])));
    }

    private Numeric Calculate(PathArithmetic infix, Place place)
    {
        var (left, right) = (Unwrapped(infix.Left!, place).ToArray(), Unwrapped(infix.Right, place).ToArray());
        Numeric Single(PathItem[] items, string side) => items is [var only] && only.Is(JsonKind.Number)
            ? only.Value.Number
            : throw new SqlException(
                SqlState.SingletonSqlJsonItemRequired,
                $"{side} operand of jsonpath operator {infix.Operator} is not a single numeric value");
        var (a, b) = (Single(left, "left"), Single(right, "right"));
        return infix.Operator switch
        {
            "+" => NumericMath.Add(a, b),
            "-" => NumericMath.Subtract(a, b),
            "*" => NumericMath.Multiply(a, b),
            "/" => NumericMath.Divide(a, b),
            _ => NumericMath.Remainder(a, b),
        };
    }

    private bool? Test(PathTest test, Place place)
    {
        StackGuard.Check();
        bool? Inner(PathNode? node) => Test((PathTest)node!, place);
        return test.Operator switch
        {
            "&&" => Inner(test.Left) is var left && left == false ? false : left & Inner(test.Right),
            "||" => Inner(test.Left) is var left && left == true ? true : left | Inner(test.Right),
            "!" => !Inner(test.Left),
            "is unknown" => Inner(test.Left) is null,
            _ => TestItems(test, place),
        };
    }

    /// <summary>True if any pair of items is. In strict mode an unknown pair outweighs it.</summary>
    private bool? TestItems(PathTest test, Place place)
    {
        try
        {
            if (test.Right is null)
            {
                return Run(test.Left, place).Take(path.IsStrict ? int.MaxValue : 1).ToArray().Length > 0;
            }

            var left = Unwrapped(test.Left, place).ToArray();
            var right = (test.Operator == "starts with" ? Run(test.Right, place) : Unwrapped(test.Right, place)).ToArray();
            bool? result = false;
            foreach (var holds in left.SelectMany(a => right.Select(b => Holds(test, a, b))))
            {
                if (path.IsStrict ? holds is null : holds == true)
                {
                    return holds;
                }

                result = holds == false ? result : holds;
            }

            return result;
        }
        catch (SqlException fault) when (IsOfData(fault))
        {
            return null;
        }
    }

    private bool? Holds(PathTest test, PathItem a, PathItem b)
    {
        if (test.Operator is "starts with" or "like_regex")
        {
            var lines = (test.Flags.Contains('s'), test.Flags.Contains('m')) switch
            {
                (true, true) => "w",
                (true, false) => "s",
                (false, true) => "n",
                _ => "p",
            };
            return !a.Is(JsonKind.Text) || !b.Is(JsonKind.Text) ? null
                : test.Operator == "starts with" ? a.Value.Text.Span.StartsWith(b.Value.Text.Span)
                : RegexSyntax.Compile(b.Value.Text, (test.Flags.Contains('q') ? "q" : lines) + (test.Flags.Contains('i') ? "i" : ""))
                    .IsMatch(a.Value.Text.ToString(), call.Cancellation);
        }

        if (a.Is(JsonKind.Null) != b.Is(JsonKind.Null))
        {
            return test.Operator == "!=";
        }

        var order = a.Moment is { } first && b.Moment is { } second ? first.CompareTo(second, usesZone ? call.Format.Zone : null)
            : !a.Is(b.Value.Kind) || b.Moment is not null || !a.Value.IsScalar ? null
            : a.Is(JsonKind.Number) ? a.Value.Number.CompareTo(b.Value.Number)
            : a.Value.Text.CompareTo(b.Value.Text);
        return order is null ? null : test.Operator switch
        {
            "==" => order == 0,
            "!=" => order != 0,
            "<" => order < 0,
            "<=" => order <= 0,
            ">" => order > 0,
            _ => order >= 0,
        };
    }

    /// <summary>What <c>@</c> and <c>last</c> stand for. After <c>.**</c>, even a strict path forgives a shape that does not fit.</summary>
    private readonly record struct Place(PathItem Current, int Last, bool Forgives);
}
