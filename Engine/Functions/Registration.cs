namespace Granary.Engine.Functions;

/// <summary>A function that has just been added to a set, about which more can be said.</summary>
public sealed class Registration(FunctionSet set, int index)
{
    public Registration Stable() => With(function => function with { Volatility = Volatility.Stable });

    public Registration StableIf(bool condition) => condition ? Stable() : this;

    public Registration Volatile() => With(function => function with { Volatility = Volatility.Volatile });

    public Registration Variadic() => With(function => function with { IsVariadic = true });

    public Registration NotStrict() => With(function => function with { IsStrict = false });

    public Registration NeedsSession() => With(function => function with { NeedsSession = true });

    public Registration Restricted() => With(function => function with { IsRestricted = true });

    public Registration InSchema(string schema) => With(function => function with { Schema = schema });

    public Registration Named(params string[] parameters) => With(function => function with { ParameterNames = parameters });

    public Registration Defaults(params object?[] values) => With(function => function with { Defaults = values });

    /// <summary>Adds the function, as it is now, under more names.</summary>
    public Registration Also(params ReadOnlySpan<string> names)
    {
        foreach (var name in names)
        {
            set.Add(set.Functions[index] with { Name = name });
        }

        return this;
    }

    /// <summary>
    /// Makes it the cast from its parameter's type to its result's. It comes last, since the cast keeps the function as it is.
    /// </summary>
    public void AsCast(CastContext context)
    {
        var function = (ScalarFunction)set.Functions[index];
        set.Casts.Add(new Cast(function.Parameters[0], function.Result, context, function));
    }

    private Registration With(Func<Function, Function> change)
    {
        set.Functions[index] = change(set.Functions[index]);
        return this;
    }
}
