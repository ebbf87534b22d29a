using Granary.Engine.Binding;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Catalogs;

/// <summary>
/// An enum, a domain or a composite type. It is a relation, because types share their names with tables' row types; a composite
/// type has nothing but its columns. Whatever uses a type holds a copy of it, which ALTER TYPE brings up to date.
/// </summary>
public sealed record TypeDef : Relation
{
    /// <summary>Null for a composite type.</summary>
    public TypeShape? Shape { get; init; }

    public SqlType Type => (Shape ?? CompositeShape.Of(this)).Build(Oid, Name);
}

/// <summary>A user's type as plain data.</summary>
public abstract record TypeShape
{
    /// <summary>Null for a built-in type and for an array type.</summary>
    public static TypeShape? Of(SqlType type) => type switch
    {
        EnumType labelled => labelled.Shape,
        DomainType domain => domain.Shape,
        RecordType { Kind: 'c' } row => new CompositeShape([.. row.Fields!]),
        _ => null,
    };

    public abstract SqlType Build(int oid, string name);
}

public sealed record CompositeShape(RecordField[] Fields) : TypeShape
{
    public static CompositeShape Of(Relation relation) =>
        new([.. relation.Columns.Where(column => !column.IsDropped)
            .Select(column => new RecordField(column.Name, column.Type, column.Modifier))]);

    public override SqlType Build(int oid, string name) => new RecordType(Fields)
    {
        Oid = oid,
        ArrayOid = oid | Names.RowArrayBit,
        Name = name,
        Category = 'C',
        Kind = 'c',
        IoStem = "record_",
    };
}

/// <summary>A label is stored as its position, which never changes: a new one takes a position between its neighbours'.</summary>
public sealed record EnumLabel(int Oid, string Name, double Position);

/// <summary>The labels are in order.</summary>
public sealed record EnumShape(EnumLabel[] Labels) : TypeShape
{
    public override SqlType Build(int oid, string name) => new EnumType(this)
    {
        Oid = oid,
        ArrayOid = oid | Names.RowArrayBit,
        Name = name,
        Category = 'E',
        Kind = 'e',
        Length = 4,
        IoStem = "enum_",
    };
}

/// <summary>The checks read <see cref="ColumnRef.DomainValue"/>.</summary>
public sealed record DomainShape(SqlType Underlying, int Modifier) : TypeShape
{
    public bool NotNull { get; init; }

    public Expr? Default { get; init; }

    public CheckDef[] Checks { get; init; } = [];

    public override SqlType Build(int oid, string name) => new DomainType(this)
    {
        Oid = oid,
        Name = name,
        Category = Underlying.Category,
        Kind = 'd',
        Length = Underlying.Length,
        IoStem = "domain_",
    };
}

public sealed class EnumType(EnumShape shape) : SqlType<double>
{
    private readonly Dictionary<Bytes, double> _positions =
        shape.Labels.ToDictionary(label => Bytes.From(label.Name), label => label.Position);
    private readonly Dictionary<double, Bytes> _labels =
        shape.Labels.ToDictionary(label => label.Position, label => Bytes.From(label.Name));

    public EnumShape Shape => shape;

    public override double Parse(Bytes text, FormatSettings settings) => _positions.TryGetValue(text, out var position)
        ? position
        : throw new SqlException(SqlState.InvalidTextRepresentation, $"invalid input value for enum {Name}: \"{text}\"");

    public override void Print(double value, ByteWriter into, FormatSettings settings) => Send(value, into);

    protected override double Receive(ref ByteReader reader) => Parse(reader.ReadBytes(reader.Remaining), FormatSettings.Default);

    protected override void Send(double value, ByteWriter into) => into.Write(_labels.TryGetValue(value, out var label)
        ? label.Span
        : throw new SqlException(SqlState.InvalidBinaryRepresentation, $"invalid internal value for enum {Name}"));
}

/// <summary>
/// Its values are read, written and compared as its base's. The binder adds its checks wherever a value becomes one of its own.
/// </summary>
public sealed class DomainType(DomainShape shape) : SqlType
{
    public DomainShape Shape => shape;

    public override Physical Physical => Base.Physical;

    public override SqlType Base => shape.Underlying.Base;

    public override SqlType Array =>
        field ??= new ArrayType(this) { Oid = Oid | Names.RowArrayBit, Name = "_" + Name, Category = 'A', IoStem = "array_" };

    public override bool IsComparable => Base.IsComparable;

    public override bool HasPhysicalOrder => Base.HasPhysicalOrder;

    /// <summary>What a column of this type gets when it has no default of its own.</summary>
    public Expr Default => Admit(shape.Default ?? (shape.Underlying as DomainType)?.Default ?? new Constant(null, Base));

    /// <summary>Checks a value of the underlying type.</summary>
    public Expr Admit(Expr value)
    {
        var subject = new ColumnRef(ColumnRef.DomainValue, shape.Underlying);
        Expr Require(Expr passed, Expr condition, string state, string message) =>
            new Call(Intrinsics.Require, [passed, condition, Constant.Of(state), Constant.Of(message)], this);
        var required = shape.NotNull ? Require(
            subject, new Not(new IsNull(subject)), SqlState.NotNullViolation, $"domain {Name} does not allow null values") : subject;
        var body = shape.Checks.OrderBy(check => check.Name, StringComparer.Ordinal).Aggregate(required, (passed, check) =>
            Require(passed, check.Condition, SqlState.CheckViolation,
                $"value for domain {Name} violates check constraint \"{check.Name}\""));
        return body == subject ? new Relabel(value, this) : new Let(ColumnRef.DomainValue, value, body);
    }

    public override Column ToComparable(Column values) => Base.ToComparable(values);

    public override string Format(int modifier = NoModifier) => Name;

    public override void ReadText(Bytes text, ColumnBuilder into, FormatSettings settings) => Base.ReadText(text, into, settings);

    public override void ReadBinary(Bytes data, ColumnBuilder into) => Base.ReadBinary(data, into);

    public override void WriteText(Column flat, int row, ByteWriter into, FormatSettings settings) =>
        Base.WriteText(flat, row, into, settings);

    public override void WriteBinary(Column flat, int row, ByteWriter into) => Base.WriteBinary(flat, row, into);
}
