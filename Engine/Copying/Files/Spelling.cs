namespace Granary.Engine.Copying.Files;

/// <summary>Learns how one column's values are spelled, and rewrites them as PostgreSQL reads them.</summary>
internal abstract class Spelling
{
    /// <summary>No number or date that needs rewriting is longer.</summary>
    protected const int MaxLength = 200;

    /// <summary>Whether a value has been seen that could be read in two ways, and none that tells which.</summary>
    public abstract bool IsInDoubt { get; }

    /// <summary>What the notice says of it, if anything.</summary>
    public abstract string? Finding { get; }

    /// <summary><paramref name="all"/> are the spellings of the file's columns, which may settle each other's doubts.</summary>
    public static Spelling? For(SqlType type, CopyOptions options, Spelling?[] all) => type.Name switch
    {
        "int2" or "int4" or "int8" => new NumberSpelling(isInteger: true, options.DecimalMark, all),
        "float4" or "float8" or "numeric" => new NumberSpelling(isInteger: false, options.DecimalMark, all),
        "date" or "timestamp" or "timestamptz" => new DateSpelling(type.Name == "timestamp", options.DateOrder, all),
        _ => null,
    };

    public abstract void Observe(ReadOnlySpan<byte> text);

    public abstract Bytes Rewrite(Bytes text);
}
