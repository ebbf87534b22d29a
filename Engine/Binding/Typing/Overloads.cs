using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Binding;

/// <summary>A function as one call would use it.</summary>
/// <param name="Function">The function.</param>
/// <param name="Positions">For each argument, the parameter that it is given to.</param>
internal sealed record Overload(Function Function, int[] Positions)
{
    public SqlType[] Types { get; } =
        Array.ConvertAll(Positions, position => Function.Parameters[Math.Min(position, Function.Parameters.Length - 1)]);

    /// <summary>Converts the arguments, puts them in the parameters' order and adds the defaults.</summary>
    public Call Apply(BindContext context, IReadOnlyList<Expr> arguments)
    {
        var actual = Polymorphism.Infer(Types, [.. arguments.Select(argument => argument.Type)])!;
        var values = new Expr[Math.Max(arguments.Count, Function.Parameters.Length)];
        for (var i = 0; i < arguments.Count; i++)
        {
            var keepsType = Types[i] == BuiltinTypes.Any || (Types[i] == BuiltinTypes.Record && !arguments[i].IsUnknown());
            values[Positions[i]] = keepsType ? context.Resolve(arguments[i]) : context.Coerce(arguments[i], actual.Resolve(Types[i]));
        }

        for (var i = 0; i < values.Length; i++)
        {
            values[i] ??= new Constant(Function.Defaults[i - values.Length + Function.Defaults.Length],
                actual.Resolve(Function.Parameters[i]));
        }

        var result = Function is SetFunction { Columns.Length: > 1 } set
            ? Records.TypeOf([.. set.Columns.Select(column => new RecordField(column.Name, actual.Resolve(column.Type)))])
            : actual.Resolve(Function.Result);
        var collation = result.Category == 'S' ? Coercion.CollationOf(arguments) : null;
        return new Call(Function, values, collation is null ? result : CollatedType.Of(result, collation));
    }
}

/// <summary>Chooses among functions or operators of one name, by the steps of PostgreSQL's type resolution.</summary>
internal static class Overloads
{
    /// <summary>The best candidates: none if no function fits, and several if the call is ambiguous.</summary>
    public static List<Overload> Choose(IEnumerable<Function> functions, SqlType[] arguments, string?[] names, bool isOperator)
    {
        var candidates = functions.OrderBy(function => function.IsVariadic).Select(function => Fit(function, arguments.Length, names))
            .OfType<Overload>()
            .GroupBy(overload => string.Join(',', overload.Types.Select(type => type.Oid))).SelectMany(Unhidden).ToList();
        var known = arguments.Where(type => type != BuiltinTypes.Unknown).Select(type => type.Base).Distinct().ToArray();
        var exact = candidates.Find(overload => overload.Types.SequenceEqual(arguments))
            ?? (isOperator && known is [var only]
                ? candidates.Find(overload => overload.Types.SequenceEqual(arguments.Select(_ => only)))
                : null);
        if (exact is not null)
        {
            return candidates.FindAll(overload => overload.Types.SequenceEqual(exact.Types));
        }

        candidates.RemoveAll(overload => !Accepts(overload, arguments));
        var given = Array.ConvertAll(arguments, type => type.Base);
        KeepBest(candidates, overload => overload.Types.Zip(given).Count(pair => pair.First == pair.Second));
        KeepBest(candidates, overload => overload.Types.Zip(given).Count(pair =>
            pair.First == pair.Second || (pair.First.IsPreferred && pair.First.Category == pair.Second.Category)));
        if (candidates.Count > 1)
        {
            KeepLikeliestForUnknowns(candidates, given);
        }

        return candidates.Count > 1 && known is [var same]
            && candidates.FindAll(overload => Accepts(overload, [.. given.Select(_ => same)])) is [var last]
            ? [last]
            : candidates;
    }

    /// <summary>
    /// The first of those that take the same types hides the others, but users' routines that differ only in defaults all count.
    /// </summary>
    private static IEnumerable<Overload> Unhidden(IEnumerable<Overload> alike) => alike.First().Function is { Routine: not null } first
        ? alike.Where(other => other.Function.Schema == first.Schema && other.Function.IsVariadic == first.IsVariadic)
            .DistinctBy(other => other.Function.Routine?.Oid)
        : alike.Take(1);

    private static Overload? Fit(Function function, int count, string?[] names)
    {
        int PositionOf(int i) => names.ElementAtOrDefault(i) is { } name ? Array.IndexOf(function.ParameterNames, name) : i;
        int[] positions = [.. Enumerable.Range(0, count).Select(PositionOf)];
        var required = function.Parameters.Length - function.Defaults.Length;
        return positions.Contains(-1) || positions.Distinct().Count() < count
            || (count > function.Parameters.Length && !function.IsVariadic)
            || Enumerable.Range(0, required).Except(positions).Any()
            ? null
            : new Overload(function, positions);
    }

    private static bool Accepts(Overload overload, SqlType[] arguments) =>
        overload.Types.Zip(arguments).All(pair => pair.First == BuiltinTypes.Any || Polymorphism.IsPolymorphic(pair.First)
            || Coercion.IsPossible(pair.Second, pair.First, CastContext.Implicit))
        && Polymorphism.Infer(overload.Types, arguments) is not null;

    private static void KeepBest(List<Overload> candidates, Func<Overload, int> score)
    {
        var best = candidates.Count == 0 ? 0 : candidates.Max(score);
        candidates.RemoveAll(overload => score(overload) < best);
    }

    /// <summary>An unknown literal leans to strings, else to the one category on offer, and within it to the preferred type.</summary>
    private static void KeepLikeliestForUnknowns(List<Overload> candidates, SqlType[] given)
    {
        var kept = candidates.ToList();
        foreach (var i in Enumerable.Range(0, given.Length).Where(i => given[i] == BuiltinTypes.Unknown))
        {
            var categories = candidates.Select(overload => overload.Types[i].Category).Distinct().ToArray();
            if (!categories.Contains('S') && categories.Length > 1)
            {
                return;
            }

            var category = categories.Contains('S') ? 'S' : categories[0];
            var hasPreferred = candidates.Exists(overload => overload.Types[i].Category == category && overload.Types[i].IsPreferred);
            kept.RemoveAll(overload => overload.Types[i].Category != category || (hasPreferred && !overload.Types[i].IsPreferred));
        }

        candidates.RemoveAll(overload => kept.Count > 0 && !kept.Contains(overload));
    }
}
