using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Lexing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Catalogs;

/// <summary>Types go by oid, since a row type changes with its table.</summary>
public sealed record ParameterDef(ParameterMode Mode, string? Name, int TypeOid, Expr? Default)
{
    public bool IsInput => Mode is ParameterMode.In or ParameterMode.InOut or ParameterMode.Variadic;

    public bool IsOutput => Mode is ParameterMode.Out or ParameterMode.InOut or ParameterMode.Table;
}

/// <summary>
/// How a user's aggregate is computed. With <paramref name="FinalExtra"/>, the final function also gets a NULL for each argument.
/// </summary>
public sealed record AggregateSteps(QualifiedName Transition, int StateTypeOid, string? Initial, QualifiedName? Final, bool FinalExtra);

/// <summary>A user's function, procedure or aggregate. Overloads share a name, so they are found by <see cref="StoredRoutines"/>.</summary>
public sealed record RoutineDef : SchemaObject
{
    public const string SqlLanguage = "sql";
    public const string ProceduralLanguage = "plpgsql";

    public ObjectKind Kind { get; init; } = ObjectKind.Function;

    public ParameterDef[] Parameters { get; init; } = [];

    public int ResultOid { get; init; } = BuiltinTypes.Void.Oid;

    public bool ReturnsSet { get; init; }

    public string Language { get; init; } = SqlLanguage;

    public string Body { get; init; } = "";

    /// <summary>Whether the body was written as statements rather than as a string, and so depends on what it names.</summary>
    public bool IsAtomic { get; init; }

    /// <summary>For such a body: the search path by which it was checked, which no caller can change for a security definer.</summary>
    public string? SearchPath { get; init; }

    /// <summary>Whether it was written with <c>standard_conforming_strings</c> off.</summary>
    public bool HasEscapes { get; init; }

    public AggregateSteps? Steps { get; init; }

    public Volatility Volatility { get; init; } = Volatility.Volatile;

    public bool IsStrict { get; init; }

    public bool IsSecurityDefiner { get; init; }

    /// <summary>The settings that hold while it runs.</summary>
    public RelationOption[] Settings { get; init; } = [];

    /// <summary>Only shown, as are the next three.</summary>
    public bool IsLeakproof { get; init; }

    public string Parallel { get; init; } = "unsafe";

    public float Cost { get; init; } = 100;

    public float Rows { get; init; } = 1000;

    /// <summary>The oids of the relations and routines that an atomic body or an aggregate's steps name.</summary>
    public int[] Uses { get; init; } = [];

    /// <summary>The body, spelled so that it means the same under standard strings.</summary>
    public string Source() => !HasEscapes ? Body : Tokenizer.Tokenize(Body, standardStrings: false).Tokens.ToArray()
        .Where(token => token.Kind == TokenKind.String && Body[token.Position] == '\'')
        .Reverse()
        .Aggregate(Body, (text, token) => text.Insert(token.Position, " E"));

    /// <summary>The types that tell overloads apart.</summary>
    public IEnumerable<int> InputOids() => Parameters.Where(parameter => parameter.IsInput).Select(parameter => parameter.TypeOid);

    /// <summary>The parameters that a call lists, which for a procedure include the outputs.</summary>
    public ParameterDef[] Passed() => Array.FindAll(Parameters, parameter => parameter.IsInput || Kind == ObjectKind.Procedure);
}
