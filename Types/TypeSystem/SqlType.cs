namespace Granary.Types;

/// <summary>
/// A SQL type: its identity, its text and binary formats, and its order. Types are equal when their oids are.
/// A modifier, such as the 32 of <c>varchar(32)</c>, travels beside the type in PostgreSQL's encoding, with -1 for none.
/// </summary>
public abstract class SqlType : IEquatable<SqlType>
{
    public const int NoModifier = -1;

    public required int Oid { get; init; }

    /// <summary>The name in <c>pg_type</c>, such as <c>int4</c>.</summary>
    public required string Name { get; init; }

    /// <summary>PostgreSQL's <c>typcategory</c>, which steers implicit casts.</summary>
    public required char Category { get; init; }

    public bool IsPreferred { get; init; }

    /// <summary>PostgreSQL's <c>typlen</c>: the bytes of a value there, or -1 if they vary.</summary>
    public short Length { get; init; } = -1;

    /// <summary>PostgreSQL's <c>typtype</c>: base, composite, domain, enum or pseudo.</summary>
    public char Kind { get; init; } = 'b';

    /// <summary>What the names of the type's I/O functions start with, such as the <c>date_</c> of <c>date_in</c>.</summary>
    public string IoStem { get => field ?? Name; init; }

    public abstract Physical Physical { get; }

    /// <summary>The type of an array's elements.</summary>
    public virtual SqlType? Element => null;

    /// <summary>The type of arrays of this type, if there is one.</summary>
    public abstract SqlType? Array { get; }

    /// <summary>What a domain is built on, through any other domains; for other types, the type itself.</summary>
    public virtual SqlType Base => this;

    /// <summary>The ICU collation that orders it; null for byte order.</summary>
    public virtual string? Collation => null;

    /// <summary>Whether values can be compared, sorted and grouped. <c>json</c> values cannot.</summary>
    public virtual bool IsComparable => true;

    /// <summary>Whether <see cref="ToComparable"/> changes nothing, so that stored minima and maxima bound the values.</summary>
    public virtual bool HasPhysicalOrder => true;

    public static bool operator ==(SqlType? a, SqlType? b) => a?.Oid == b?.Oid;

    public static bool operator !=(SqlType? a, SqlType? b) => !(a == b);

    /// <summary>
    /// A column whose <see cref="PhysicalOrder"/> is this type's order and equality. All comparing, hashing, sorting and indexing
    /// goes through it, so a type defines its order once.
    /// </summary>
    public virtual Column ToComparable(Column values) => values;

    /// <summary>The name as <c>format_type</c> gives it, such as <c>character varying(32)</c>.</summary>
    public abstract string Format(int modifier = NoModifier);

    /// <summary>The modifier for the numbers in parentheses after the type's name.</summary>
    public virtual int MakeModifier(IReadOnlyList<int> arguments) =>
        throw new SqlException(SqlState.SyntaxError, $"type modifier is not allowed for type \"{Name}\"");

    /// <summary>Rounds, pads or checks values for a modifier. An explicit cast may cut what an assignment refuses.</summary>
    public virtual Column ApplyModifier(Column values, int modifier, bool isExplicit) => values;

    /// <summary>Appends the value that this text spells. The value may share the text's memory.</summary>
    public abstract void ReadText(Bytes text, ColumnBuilder into, FormatSettings settings);

    /// <summary>Appends the value of these bytes in PostgreSQL's binary format. The value may share their memory.</summary>
    public abstract void ReadBinary(Bytes data, ColumnBuilder into);

    /// <summary>Writes a value of a flat column, which is not NULL, as text.</summary>
    public abstract void WriteText(Column flat, int row, ByteWriter into, FormatSettings settings);

    /// <summary>Writes a value of a flat column, which is not NULL, in PostgreSQL's binary format.</summary>
    public abstract void WriteBinary(Column flat, int row, ByteWriter into);

    public object ParseValue(string text, FormatSettings settings)
    {
        var builder = ColumnBuilder.For(Physical, 1);
        ReadText(Bytes.From(text), builder, settings);
        return builder.Build().GetValue(0)!;
    }

    public string FormatValue(object value, FormatSettings settings)
    {
        var writer = new ByteWriter();
        WriteText(Column.Of(Physical, value), 0, writer, settings);
        return writer.Since(0).ToString();
    }

    public bool Equals(SqlType? other) => this == other;

    public override bool Equals(object? obj) => Equals(obj as SqlType);

    public override int GetHashCode() => Oid;

    public override string ToString() => Format();
}
