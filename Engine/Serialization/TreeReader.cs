using System.Collections;
using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Functions;
using Granary.Engine.Routines;

namespace Granary.Engine.Serialization;

/// <summary>Reads one tree. The type that is expected of a node decides which collection, enum or integer it becomes.</summary>
internal sealed class TreeReader
{
    private static readonly Type BuiltinSignature = typeof((string, string, SqlType[]));

    private readonly List<(TreeType Type, TreeType.Member?[] Members)> _types = [];
    private readonly List<object> _objects = [];

    public object? Read(ref ByteReader reader, Type expected)
    {
        StackGuard.Check();
        expected = Nullable.GetUnderlyingType(expected) ?? expected;
        return (TreeTag)reader.ReadByte() switch
        {
            TreeTag.Null => null,
            TreeTag.Value => BatchCodec.ReadColumn(ref reader, 1).GetValue(0),
            TreeTag.Values => AsCollection(Unwrap.From(BatchCodec.ReadColumn(ref reader, (int)reader.ReadVarint())), expected),
            TreeTag.Number => Convert.ChangeType(reader.ReadVarint(), expected, null),
            TreeTag.Text => expected.IsEnum ? Enum.Parse(expected, reader.ReadSized().ToString()) : reader.ReadSized().ToString(),
            TreeTag.List => ReadList(ref reader, expected),
            TreeTag.Object => ReadObject(ref reader),
            TreeTag.Repeat => _objects[(int)reader.ReadVarint()],
            TreeTag.Column => BatchCodec.ReadColumn(ref reader, (int)reader.ReadVarint()),
            TreeTag.Batch => BatchCodec.Read(ref reader),
            TreeTag.Type => BuiltinTypes.Find((int)reader.ReadSignedVarint()) ?? throw new InvalidDataException("A type's oid is unknown."),
            TreeTag.UserType when Read<(int, string, TypeShape)>(ref reader) is var (oid, name, shape) => shape.Build(oid, name),
            TreeTag.CollatedType when Read<(SqlType, string)>(ref reader) is var (plain, collation) => CollatedType.Of(plain, collation),
            TreeTag.UserArray => Read<SqlType>(ref reader).Array,
            TreeTag.Function => ReadFunction(ref reader),
            TreeTag.Catalog => ReadCatalog(ref reader),
            var tag => throw new InvalidDataException($"Node kind {tag} is unknown."),
        };
    }

    private static Type ItemTypeOf(Type collection) => collection.GetInterfaces().Prepend(collection)
        .FirstOrDefault(type => type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IEnumerable<>))?.GenericTypeArguments[0]
        ?? typeof(object);

    private static object AsCollection(Array items, Type expected)
    {
        if (expected.IsInstanceOfType(items))
        {
            return items;
        }

        // An immutable collection is its own empty one with the items added, and the others have a constructor that takes them.
        if (expected.GetField("Empty")?.GetValue(null) is IEnumerable empty)
        {
            var sequence = typeof(IEnumerable<>).MakeGenericType(ItemTypeOf(expected));
            return (expected.GetMethod("AddRange", [sequence]) ?? expected.GetMethod("Union", [sequence]))!.Invoke(empty, [items])!;
        }

        Type[] standard = expected.GenericTypeArguments.Length == 2 ? [typeof(Dictionary<,>)] : [typeof(List<>), typeof(HashSet<>)];
        var concrete = expected.IsInterface
            ? standard.Select(type => type.MakeGenericType(expected.GenericTypeArguments)).First(expected.IsAssignableFrom)
            : expected;
        return Activator.CreateInstance(concrete, [items])!;
    }

    private Function ReadFunction(ref ByteReader reader)
    {
        // A user's function is stored as its link, and a built-in one as its signature.
        var read = Read(ref reader, BuiltinSignature)!;
        if (read is RoutineLink link)
        {
            return link.ToFunction();
        }

        var (schema, name, parameters) = ((string, string, SqlType[]))read;
        return FunctionRegistry.Builtin.Find(schema, name, parameters)
            ?? throw new InvalidDataException($"Function {schema}.{name}({string.Join(", ", parameters.AsEnumerable())}) is unknown.");
    }

    private Catalog ReadCatalog(ref ByteReader reader)
    {
        var (version, objects) = Read<(long, CatalogObject[])>(ref reader);
        return objects.Aggregate(Catalog.Empty with { Version = version }, (catalog, added) => catalog.Put(added));
    }

    private T Read<T>(ref ByteReader reader) => (T)Read(ref reader, typeof(T))!;

    private object ReadList(ref ByteReader reader, Type expected)
    {
        var count = (int)reader.ReadVarint();
        if (expected.IsAssignableTo(typeof(ITuple))
            || (expected.IsGenericType && expected.GetGenericTypeDefinition() == typeof(KeyValuePair<,>)))
        {
            var parts = new object?[count];
            for (var i = 0; i < count; i++)
            {
                parts[i] = Read(ref reader, expected.GenericTypeArguments[i]);
            }

            return expected.GetConstructor(expected.GenericTypeArguments)!.Invoke(parts);
        }

        var itemType = ItemTypeOf(expected);
        var items = Array.CreateInstance(itemType, count);
        for (var i = 0; i < count; i++)
        {
            items.SetValue(Read(ref reader, itemType), i);
        }

        return AsCollection(items, expected);
    }

    private object ReadObject(ref ByteReader reader)
    {
        var number = (int)reader.ReadVarint();
        if (number == _types.Count)
        {
            var named = TreeType.Named(reader.ReadSized().ToString());
            var written = new TreeType.Member?[reader.ReadVarint()];
            for (var i = 0; i < written.Length; i++)
            {
                var name = reader.ReadSized().ToString();
                written[i] = Array.Find(named.Members, member => member.Property.Name == name);
            }

            _types.Add((named, written));
        }

        var (type, members) = _types[number];
        var values = new object?[members.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = Read(ref reader, members[i]?.Property.PropertyType ?? typeof(object));
        }

        _objects.Add(type.Create(members, values));
        return _objects[^1];
    }

    private readonly struct Unwrap(Column column) : IPhysicalVisitor<Array>
    {
        public static Array From(Column column) => column.Physical.Accept<Unwrap, Array>(new Unwrap(column));

        public Array Visit<T>()
            where T : struct => column.As<T>().Values;
    }
}
