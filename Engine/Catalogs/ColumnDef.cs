using Granary.Engine.Expressions;

namespace Granary.Engine.Catalogs;

public enum Identity
{
    None,
    ByDefault,
    Always,

    /// <summary>By default, and the sequence also moves past explicit values.</summary>
    AutoIncrement,
}

public sealed record ColumnDef(string Name, SqlType Type, int Modifier = SqlType.NoModifier)
{
    public bool NotNull { get; init; }

    public bool IsDropped { get; init; }

    /// <summary>Already of the column's type. For a serial or identity column it calls <c>nextval</c>.</summary>
    public Expr? Default { get; init; }

    /// <summary>The value in rows that were stored before the column was added.</summary>
    public object? MissingValue { get; init; }

    public Identity Identity { get; init; }

    /// <summary>Whether the identity that it is yet to get will be AUTO_INCREMENT. A dump says so before it adds the identity.</summary>
    public bool AwaitsAutoIncrement { get; init; }

    /// <summary>The sequence of an identity column.</summary>
    public int SequenceOid { get; init; }

    /// <summary>What a generated column is computed from.</summary>
    public Expr? Generated { get; init; }

    /// <summary>Whether <see cref="Generated"/> is computed on reading; the stored value is then NULL.</summary>
    public bool IsVirtual { get; init; }

    /// <summary>What an UPDATE that does not assign the column sets it to.</summary>
    public Expr? OnUpdate { get; init; }

    /// <summary>The collation that it names, if any. All that are accepted order as <c>C</c> does.</summary>
    public string? Collation { get; init; }

    /// <summary>Whether it has <c>ENCODING (minmax)</c>.</summary>
    public bool IsMinMax { get; init; }

    public string? Comment { get; init; }
}
