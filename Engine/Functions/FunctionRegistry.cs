namespace Granary.Engine.Functions;

/// <summary>Related functions. Every class of this assembly that implements it is part of <see cref="FunctionRegistry.Builtin"/>.</summary>
public interface IFunctionFamily
{
    void Register(FunctionSet set);
}

/// <summary>Where a cast happens unasked. Each context also allows the casts of those before it.</summary>
public enum CastContext
{
    Implicit,
    Assignment,
    Explicit,
}

/// <summary>A conversion between types; with no function, the values stay as they are.</summary>
public sealed record Cast(SqlType From, SqlType To, CastContext Context, ScalarFunction? Function);

/// <summary>The built-in functions, operators and casts.</summary>
public sealed class FunctionRegistry
{
    private readonly Dictionary<string, Function[]> _byName;
    private readonly Dictionary<(int From, int To), Cast> _casts;

    private FunctionRegistry()
    {
        var set = new FunctionSet();
        var families = typeof(FunctionRegistry).Assembly.GetTypes().Where(type =>
            type.IsClass && type.IsAssignableTo(typeof(IFunctionFamily)));
        foreach (var family in families.OrderBy(type => type.FullName, StringComparer.Ordinal))
        {
            ((IFunctionFamily)Activator.CreateInstance(family)!).Register(set);
        }

        All = set.Functions;
        _byName = All.GroupBy(function => function.Name).ToDictionary(group => group.Key, group => group.ToArray());
        _casts = set.Casts.ToDictionary(cast => (cast.From.Oid, cast.To.Oid));
    }

    public static FunctionRegistry Builtin { get; } = new();

    /// <summary>Every function, in an order that is the same in each run of one build.</summary>
    public IReadOnlyList<Function> All { get; }

    public IReadOnlyCollection<Cast> Casts => _casts.Values;

    /// <summary>The overloads of a name in all schemas. An operator's name is its symbol.</summary>
    public IReadOnlyList<Function> Find(string name) => _byName.GetValueOrDefault(name, []);

    public Function? Find(string schema, string name, SqlType[] parameters) =>
        Find(name).FirstOrDefault(function => function.Schema == schema && function.Parameters.SequenceEqual(parameters));

    public Cast? FindCast(SqlType from, SqlType to) => _casts.GetValueOrDefault((from.Oid, to.Oid));
}
