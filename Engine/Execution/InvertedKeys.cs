using System.IO.Hashing;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution;

/// <summary>
/// The terms of a GIN index. An array has one for each element. A document has one for each scalar with the keys that lead to it, and one
/// for each string that <c>?</c> finds. A value that contains another thus has all the terms that are asked for the other.
/// </summary>
internal sealed class InvertedKeys
{
    /// <summary>Every row has it, so a value that has no term to ask for finds them all.</summary>
    private const uint Universal = 0;

    private readonly HashSet<uint> _terms = [];
    private readonly ByteWriter _scratch = new();

    /// <summary>The indexed value and the one that it must contain or have as a key, if a condition says no more than that.</summary>
    public static (Expr Whole, Expr Part)? Match(Expr condition) => condition switch
    {
        Call { Function: { Name: "@>" or "?", Routine: null }, Arguments: [var whole, var part] } => (whole, part),
        Call { Function: { Name: "<@", Routine: null }, Arguments: [var part, var whole] } => (whole, part),
        _ => null,
    };

    public static Column<Bytes> OfRows(SqlType[] types, Column[] parts, int count)
    {
        var (keys, values) = (new InvertedKeys(), Array.ConvertAll(parts, part => part.As<Bytes>()));
        var rows = new Bytes[count];
        for (var row = 0; row < count; row++)
        {
            keys._terms.Clear();
            keys._terms.Add(Universal);
            for (var part = 0; part < parts.Length; part++)
            {
                if (!values[part].IsNull(row))
                {
                    keys.AddContents(part, types[part], values[part].Values[row]);
                    keys.AddNames(part, types[part], values[part].Values[row]);
                }
            }

            rows[row] = keys.ToKey();
        }

        return new Column<Bytes>(rows);
    }

    /// <summary>Asks for what a part of the index must contain: a document, an array or, as text, a key.</summary>
    public void Ask(int part, SqlType type, Bytes value)
    {
        if (type.Category == 'S')
        {
            _terms.Add(NameOf(part, value));
        }
        else
        {
            AddContents(part, type, value);
        }
    }

    public Bytes ToKey() => IndexTerms.Join(_terms.Count == 0 ? [Universal] : _terms);

    private static uint Hash(uint seed, ReadOnlySpan<byte> bytes) => XxHash32.HashToUInt32(bytes, (int)seed);

    private static uint NameOf(int part, Bytes name) => Hash(~(uint)part, name.Span);

    private void AddNames(int part, SqlType type, Bytes value)
    {
        if (type.Base.Element is null && new Jsonb(value) is var document)
        {
            var names = document.Kind == JsonKind.Members
                ? document.Members.Select(member => member.Key)
                : (document.IsScalar ? [document] : document.Values).Where(each => each.Kind == JsonKind.Text).Select(each => each.Text);
            _terms.UnionWith(names.Select(name => NameOf(part, name)));
        }
    }

    private void AddContents(int part, SqlType type, Bytes value)
    {
        if (type.Base.Element is not { } element)
        {
            AddScalars((uint)part, new Jsonb(value));
            return;
        }

        var elements = ArrayValue.Decode(value).Elements;
        foreach (var key in KeyEncoder.Encode([element.ToComparable(elements)], [], elements.Length).Span)
        {
            _terms.Add(Hash((uint)part, key.Span));
        }
    }

    private void AddScalars(uint path, Jsonb value)
    {
        StackGuard.Check();
        if (value.IsScalar)
        {
            _scratch.Length = 0;
            JsonbType.WriteKey(_scratch, value);
            _terms.Add(Hash(path, _scratch.Written));
            return;
        }

        for (var i = 0; i < value.Count; i++)
        {
            AddScalars(value.Kind == JsonKind.Members ? Hash(path, value.KeyAt(i).Span) : path, value.ValueAt(i));
        }
    }
}
