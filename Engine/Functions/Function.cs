using Granary.Engine.Routines;
using Granary.Engine.Sessions;

namespace Granary.Engine.Functions;

public enum Volatility
{
    Immutable,
    Stable,
    Volatile,
}

/// <summary>A function, or an operator under its symbol (a prefix operator has one parameter).</summary>
public abstract record Function(string Name, SqlType[] Parameters, SqlType Result)
{
    public string Schema { get; init; } = "pg_catalog";

    public Volatility Volatility { get; init; }

    /// <summary>Whether the last parameter stands for one or more arguments of its type. The body gets them one by one.</summary>
    public bool IsVariadic { get; init; }

    public string[] ParameterNames { get; init; } = [];

    /// <summary>The values of the last parameters when a call leaves them out.</summary>
    public object?[] Defaults { get; init; } = [];

    /// <summary>Whether it works only on the gateway, where <see cref="CallContext.Session"/> is.</summary>
    public bool NeedsSession { get; init; }

    /// <summary>Whether only superusers may call it, and those to whom they grant that.</summary>
    public bool IsRestricted { get; init; }

    /// <summary>Whether any NULL argument gives NULL. The planner may rely on it, but the body still has to do it.</summary>
    public bool IsStrict { get; init; } = true;

    /// <summary>Whether a column definition list after the call becomes its <see cref="CallContext.ResultType"/>.</summary>
    public bool IsToldItsFields { get => field || Routine is not null; init; }

    /// <summary>Null for a built-in function.</summary>
    public RoutineLink? Routine { get; init; }
}

/// <summary>What a function may know of its call: the real types behind polymorphic ones, and the statement's surroundings.</summary>
public readonly record struct CallContext(SqlType[] ArgumentTypes, SqlType ResultType, ICallEnvironment Environment)
{
    public FormatSettings Format => Environment.Format;

    public ISession Session => Environment.Session;

    public CancellationToken Cancellation => Environment.Cancellation;
}

public interface ICallEnvironment
{
    FormatSettings Format { get; }

    /// <summary>Only for functions that declare <see cref="Function.NeedsSession"/>.</summary>
    ISession Session { get; }

    CancellationToken Cancellation { get; }
}

/// <summary>Computes <paramref name="count"/> results from columns of any form, NULLs included.</summary>
public delegate Column ScalarKernel(Column[] arguments, int count, CallContext context);

public sealed record ScalarFunction(string Name, SqlType[] Parameters, SqlType Result, ScalarKernel Kernel)
    : Function(Name, Parameters, Result);

/// <summary>
/// A function that may wait, such as for a grain. It is called once for each row, in order; if strict, never with a NULL.
/// </summary>
public sealed record AsyncFunction(string Name, SqlType[] Parameters, SqlType Result, Func<object?[], CallContext, ValueTask<object?>> Body)
    : Function(Name, Parameters, Result)
{
    /// <summary>Does the work of many calls with the same arguments at once, if that saves waiting.</summary>
    public Func<object?[], int, CallContext, ValueTask<Column>>? Repeated { get; init; }
}

/// <summary>A function that returns rows. It is called once for each input row; if strict, never with a NULL.</summary>
public sealed record SetFunction(
    string Name, SqlType[] Parameters, SqlType Result, Func<object?[], CallContext, IAsyncEnumerable<Batch>> Body)
    : Function(Name, Parameters, Result)
{
    /// <summary>The named output columns; with none, a batch has one column, of the result type.</summary>
    public (string Name, SqlType Type)[] Columns { get; init; } = [];
}

public sealed record AggregateFunction(string Name, SqlType[] Parameters, SqlType Result, Func<CallContext, Accumulator> Create)
    : Function(Name, Parameters, Result)
{
    /// <summary>
    /// Whether it is called WITHIN GROUP. Its last parameters are then the sort keys, and it gets its rows in that order.
    /// </summary>
    public bool IsOrderedSet { get; init; }

    /// <summary>The columns of a partial result, given the argument types; null if the work cannot be split between shards.</summary>
    public Func<SqlType[], SqlType[]>? StateTypes { get; init; }
}
