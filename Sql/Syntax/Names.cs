namespace Granary.Sql.Syntax;

/// <summary>A dotted name of one to three parts. Like all identifiers here, it is already folded, unquoted and truncated.</summary>
public sealed record QualifiedName(string? Schema, string Name, string? Database = null)
{
    public int Position { get; init; }

    public override string ToString() => Schema is null ? Name : Database is null ? $"{Schema}.{Name}" : $"{Database}.{Schema}.{Name}";
}

/// <summary>
/// A type as written. SQL's own spellings arrive as <c>pg_catalog</c> names: <c>int4</c>, <c>float8</c>, <c>bpchar</c>.
/// A bare <c>char</c> or <c>bit</c> has the modifier 1, except before a literal. An interval's only modifier is its precision.
/// </summary>
public sealed record TypeName(QualifiedName Name, IReadOnlyList<Expression> Modifiers)
{
    public bool IsArray { get; init; }

    public bool IsSetOf { get; init; }

    /// <summary><c>table.column%TYPE</c>: the name is a column's.</summary>
    public bool IsColumnType { get; init; }

    public IntervalMask Fields { get; init; }
}

/// <summary>The fields of <c>INTERVAL DAY TO SECOND</c> and its like, with the bits that PostgreSQL's type modifiers use.</summary>
[Flags]
public enum IntervalMask { None = 0, Month = 1 << 1, Year = 1 << 2, Day = 1 << 3, Hour = 1 << 10, Minute = 1 << 11, Second = 1 << 12 }

public enum RoleKind { Named, CurrentUser, SessionUser, Public }

/// <summary>A role. <c>CURRENT_ROLE</c> is <see cref="RoleKind.CurrentUser"/>; the name is empty unless it is a named one.</summary>
public sealed record RoleName(RoleKind Kind, string Name = "");

/// <summary>
/// One item of an option list. The value is the text of a word, number or string, or null when none is given.
/// Keywords become options too, under PostgreSQL's lower-case names, with "true" or "false" for a switch.
/// </summary>
public sealed record Option(string Name, string? Value)
{
    /// <summary>A list such as <c>FORCE_QUOTE (a, b)</c>; for <c>*</c> the value is "*" instead.</summary>
    public IReadOnlyList<string>? Names { get; init; }

    public int Position { get; init; }
}
