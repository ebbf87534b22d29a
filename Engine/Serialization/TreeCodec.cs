namespace Granary.Engine.Serialization;

/// <summary>
/// Trees of Granary's own records as bytes, for the stored catalog and for messages between silos. The form describes itself: types,
/// properties and enum values go by name, so a property can be added or removed without breaking what is stored.
/// </summary>
public static class TreeCodec
{
    private const byte Version = 1;

    /// <summary>Whether a type can be the root of a tree.</summary>
    public static bool Supports(Type type) => !type.IsInterface && !type.IsArray && !type.IsEnum && TreeType.IsOurs(type);

    public static Bytes Encode(object? root)
    {
        var bytes = new ByteWriter(256);
        bytes.Write(Version);
        new TreeWriter(bytes).Write(root);
        return bytes.Since(0);
    }

    public static bool AreEqual(object left, object right)
    {
        var (ours, theirs) = (new ByteWriter(256), new ByteWriter(256));
        new TreeWriter(ours) { Repeats = true }.Write(left);
        new TreeWriter(theirs) { Repeats = true }.Write(right);
        return ours.Written.SequenceEqual(theirs.Written);
    }

    /// <summary>A copy of a tree with a type in the place of all others that have its oid; null if it has none.</summary>
    public static T? WithType<T>(T root, SqlType type)
        where T : class
    {
        var bytes = new ByteWriter(256);
        bytes.Write(Version);
        var writer = new TreeWriter(bytes) { Replacement = type };
        writer.Write(root);
        return writer.HasReplaced ? Decode<T>(bytes.Since(0)) : null;
    }

    /// <summary>The result may share the memory of the bytes.</summary>
    public static T Decode<T>(Bytes bytes)
    {
        var reader = new ByteReader(bytes);
        return reader.ReadByte() == Version
            ? (T)new TreeReader().Read(ref reader, typeof(T))!
            : throw SqlException.NotSupported("data from a newer version of Granary");
    }
}

/// <summary>What a node of a tree is. The numbers are stored, so new kinds go at the end.</summary>
internal enum TreeTag : byte
{
    Null,

    /// <summary>A boxed value of a physical type.</summary>
    Value,

    /// <summary>An array of a physical type.</summary>
    Values,

    /// <summary>An unsigned integer, or a character.</summary>
    Number,

    /// <summary>A string, or the name of an enum's value.</summary>
    Text,

    /// <summary>The items of a collection or of a tuple.</summary>
    List,
    Object,

    /// <summary>An object that was written before.</summary>
    Repeat,
    Column,
    Batch,
    Type,
    Function,
    Catalog,

    /// <summary>A user's type: its oid, name and shape.</summary>
    UserType,

    /// <summary>The type of arrays of a user's type.</summary>
    UserArray,

    /// <summary>A text type and the name of its collation.</summary>
    CollatedType,
}
