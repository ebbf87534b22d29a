namespace Granary.Types;

/// <summary>A SQL/JSON path, parsed.</summary>
public sealed record JsonPath(bool IsStrict, PathNode Root);

public abstract record PathNode
{
    /// <summary>Whether it gives true, false or unknown, rather than items.</summary>
    public bool IsPredicate => this is PathTest;
}

public sealed record PathLiteral(Jsonb Value) : PathNode;

/// <summary><c>$</c>, <c>@</c> or <c>last</c>.</summary>
public sealed record PathOrigin(string Name) : PathNode;

public sealed record PathVariable(Bytes Name) : PathNode;

/// <summary>Arithmetic. A sign has no left operand.</summary>
public sealed record PathArithmetic(string Operator, PathNode? Left, PathNode Right) : PathNode;

/// <summary>A comparison, a connective, <c>exists</c>, <c>is unknown</c>, <c>starts with</c> or <c>like_regex</c>.</summary>
public sealed record PathTest(string Operator, PathNode Left, PathNode? Right = null, string Flags = "") : PathNode;

/// <summary>Something done to each item of its source.</summary>
public abstract record PathStep(PathNode Source) : PathNode;

/// <summary>A key's value or, with no key, all values.</summary>
public sealed record PathMember(PathNode Source, Bytes? Key) : PathStep(Source);

/// <summary>Some elements or, with no ranges, all.</summary>
public sealed record PathElements(PathNode Source, (PathNode From, PathNode? To)[] Ranges) : PathStep(Source);

/// <summary>The items at some depths; <see cref="int.MaxValue"/> stands for <c>last</c>.</summary>
public sealed record PathDescent(PathNode Source, int First, int Last) : PathStep(Source);

public sealed record PathFilter(PathNode Source, PathNode Condition) : PathStep(Source);

public sealed record PathMethod(PathNode Source, string Name, Bytes? Argument) : PathStep(Source);
