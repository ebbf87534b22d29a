using System.Collections;
using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Functions;

namespace Granary.Engine.Serialization;

/// <summary>Writes one tree. A type's name and properties are written with its first object, and an object only once.</summary>
internal sealed class TreeWriter(ByteWriter bytes)
{
    private static readonly Dictionary<Type, Physical> PhysicalByType =
        Enum.GetValues<Physical>().ToDictionary(physical => physical.Accept<ClrType, Type>(default));

    private readonly Dictionary<Type, int> _types = [];
    private readonly Dictionary<object, int> _objects = new(ReferenceEqualityComparer.Instance);
    private bool _isInReplacement;

    public SqlType? Replacement { get; init; }

    public bool HasReplaced { get; private set; }

    /// <summary>Writes an object in full each time, so that equal trees give equal bytes.</summary>
    public bool Repeats { get; init; }

    public void Write(object? node)
    {
        StackGuard.Check();
        switch (node)
        {
            case null:
                Start(TreeTag.Null);
                break;
            case string or Enum:
                Start(TreeTag.Text);
                WriteText(node.ToString()!);
                break;
            case ValueType when PhysicalByType.TryGetValue(node.GetType(), out var physical):
                Start(TreeTag.Value);
                BatchCodec.WriteColumn(bytes, Column.Of(physical, node));
                break;
            case byte or ushort or char or uint or ulong:
                Start(TreeTag.Number);
                bytes.WriteVarint(Convert.ToUInt64(node, null));
                break;
            case Array array when PhysicalByType.TryGetValue(array.GetType().GetElementType()!, out var physical):
                WriteColumn(TreeTag.Values, physical.Accept<Wrap, Column>(new Wrap(array)));
                break;
            case Column column:
                WriteColumn(TreeTag.Column, column);
                break;
            case Batch batch:
                Start(TreeTag.Batch);
                BatchCodec.Write(bytes, batch);
                break;
            case CollatedType type:
                Start(TreeTag.CollatedType);
                Write(((SqlType)type.Plain, type.Collation));
                break;
            case SqlType type when BuiltinTypes.Find(type.Oid) is null:
                WriteUserType(type);
                break;
            case SqlType type:
                Start(TreeTag.Type);
                bytes.WriteSignedVarint(type.Oid);
                break;
            case Function { Routine: { } link }:
                Start(TreeTag.Function);
                Write(link);
                break;
            case Function function:
                Start(TreeTag.Function);
                Write((function.Schema, function.Name, function.Parameters));
                break;
            case Catalog catalog:
                Start(TreeTag.Catalog);
                Write((catalog.Version, catalog.All<CatalogObject>().Where(found => found is not IndexDef)));
                break;
            case ITuple tuple:
                WriteList([.. Enumerable.Range(0, tuple.Length).Select(i => tuple[i])]);
                break;
            case IEnumerable items:
                WriteList([.. items.Cast<object?>()]);
                break;
            default:
                WriteObject(node);
                break;
        }
    }

    private void WriteUserType(SqlType type)
    {
        if (type.Element is { } element)
        {
            Start(TreeTag.UserArray);
            Write(element);
            return;
        }

        // A replacement that holds itself is met again within, and is then left as it is.
        var replaces = type == Replacement && !_isInReplacement;
        (type, HasReplaced, _isInReplacement) = (replaces ? Replacement! : type, HasReplaced || replaces, _isInReplacement || replaces);
        Start(TreeTag.UserType);
        Write((type.Oid, type.Name, TypeShape.Of(type)));
        _isInReplacement &= !replaces;
    }

    private void Start(TreeTag tag) => bytes.Write((byte)tag);

    private void WriteText(string text) => bytes.WriteSized(Bytes.From(text).Span);

    private void WriteColumn(TreeTag tag, Column column)
    {
        Start(tag);
        bytes.WriteVarint((ulong)column.Length);
        BatchCodec.WriteColumn(bytes, column);
    }

    private void WriteList(object?[] items)
    {
        Start(TreeTag.List);
        bytes.WriteVarint((ulong)items.Length);
        Array.ForEach(items, Write);
    }

    private void WriteObject(object node)
    {
        var type = node.GetType();
        if (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(KeyValuePair<,>))
        {
            WriteList([type.GetProperty("Key")!.GetValue(node), type.GetProperty("Value")!.GetValue(node)]);
            return;
        }

        if (_objects.TryGetValue(node, out var earlier))
        {
            Start(TreeTag.Repeat);
            bytes.WriteVarint((ulong)earlier);
            return;
        }

        var members = TreeType.Of(type).Members;
        var isFirst = _types.TryAdd(type, _types.Count);
        Start(TreeTag.Object);
        bytes.WriteVarint((ulong)_types[type]);
        if (isFirst)
        {
            WriteText(type.FullName!);
            bytes.WriteVarint((ulong)members.Length);
            Array.ForEach(members, member => WriteText(member.Property.Name));
        }

        Array.ForEach(members, member => Write(member.Property.GetValue(node)));
        if (!Repeats)
        {
            _objects.Add(node, _objects.Count);
        }
    }

    private readonly struct ClrType : IPhysicalVisitor<Type>
    {
        public Type Visit<T>()
            where T : struct => typeof(T);
    }

    private readonly struct Wrap(Array values) : IPhysicalVisitor<Column>
    {
        public Column Visit<T>()
            where T : struct => new Column<T>((T[])values);
    }
}
