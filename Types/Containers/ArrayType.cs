namespace Granary.Types;

/// <summary>Arrays of any shape, held as encoded <see cref="ArrayValue"/>s. The modifier is that of the elements.</summary>
public class ArrayType(SqlType element) : SqlType<Bytes>
{
    public override SqlType Element => element;

    public override bool IsComparable => element.IsComparable;

    public override bool HasPhysicalOrder => false;

    public override string Format(int modifier = NoModifier) => element.Format(modifier) + "[]";

    public override int MakeModifier(IReadOnlyList<int> arguments) => element.MakeModifier(arguments);

    public override Column ApplyModifier(Column values, int modifier, bool isExplicit) =>
        modifier < 0 ? values : values.Map((Bytes value) =>
    {
        var array = ArrayValue.Decode(value);
        return (array with { Elements = element.ApplyModifier(array.Elements, modifier, isExplicit) }).Encode();
    });

    // Elements decide first, then the shape.
    public override Column ToComparable(Column values)
    {
        var keys = new ByteWriter();
        return values.Map((Bytes value) =>
        {
            var (dimensions, elements) = ArrayValue.Decode(value);
            var comparable = element.ToComparable(elements).Flatten();
            var start = keys.Length;
            for (var i = 0; i < comparable.Length; i++)
            {
                KeyEncoder.Write(keys, comparable, i);
            }

            keys.Write([0, (byte)dimensions.Length]);
            foreach (var dimension in dimensions)
            {
                keys.WriteBigEndian(dimension.Length);
            }

            foreach (var dimension in dimensions)
            {
                keys.WriteBigEndian(dimension.Lower ^ int.MinValue);
            }

            return keys.Since(start);
        });
    }

    public override Bytes Parse(Bytes text, FormatSettings settings) => new ArrayLiteral(text, element, settings).Read().Encode();

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) =>
        ArrayLiteral.Write(ArrayValue.Decode(value), element, into, settings);

    protected override Bytes Receive(ref ByteReader reader)
    {
        var (depth, flags, oid) = (reader.ReadBigEndian<int>(), reader.ReadBigEndian<int>(), reader.ReadBigEndian<int>());
        ArrayValue.CheckDepth(depth);
        if (depth < 0 || flags is not (0 or 1))
        {
            throw InvalidBinary(depth < 0 ? $"invalid number of dimensions: {depth}" : "invalid array flags");
        }

        FieldFormat.CheckType(oid, element, "array element type");
        var dimensions = new Dimension[depth];
        for (var i = 0; i < depth; i++)
        {
            dimensions[i] = new Dimension(reader.ReadBigEndian<int>(), reader.ReadBigEndian<int>());
        }

        var elements = ColumnBuilder.For(element.Physical);
        for (var left = ArrayValue.CountOf(dimensions); left > 0; left--)
        {
            FieldFormat.Receive(element, ref reader, elements);
        }

        return new ArrayValue(dimensions, elements.Build()).Encode();
    }

    protected override void Send(Bytes value, ByteWriter into)
    {
        var (dimensions, elements) = ArrayValue.Decode(value);
        into.WriteBigEndian(dimensions.Length);
        into.WriteBigEndian(elements.MayHaveNulls && Enumerable.Range(0, elements.Length).Any(elements.IsNull) ? 1 : 0);
        into.WriteBigEndian(element.Oid);
        foreach (var (length, lower) in dimensions)
        {
            into.WriteBigEndian(length);
            into.WriteBigEndian(lower);
        }

        for (var i = 0; i < elements.Length; i++)
        {
            FieldFormat.Send(element, elements, i, into);
        }
    }
}

/// <summary>The catalogs' arrays that count from zero and are written with spaces between their elements.</summary>
internal sealed class VectorType(SqlType element) : ArrayType(element)
{
    public override string Format(int modifier = NoModifier) => Name;

    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        var elements = ColumnBuilder.For(Element.Physical);
        foreach (var word in text.ToString().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
        {
            Element.ReadText(Bytes.From(word), elements, settings);
        }

        return ArrayValue.Of(elements.Build(), lower: 0);
    }

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings)
    {
        var elements = ArrayValue.Decode(value).Elements;
        for (var i = 0; i < elements.Length; i++)
        {
            into.Write(i == 0 ? default : " "u8);
            Element.WriteText(elements, i, into, settings);
        }
    }
}
