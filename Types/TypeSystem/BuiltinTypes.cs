namespace Granary.Types;

/// <summary>The types that every database has, under PostgreSQL's oids. A new one is one more property here.</summary>
public static class BuiltinTypes
{
    // Filled as the properties below are initialized, so it comes first.
    private static readonly List<SqlType> Types = [];

    public static SqlType<bool> Boolean { get; } = Add(new BooleanType
    { Oid = 16, ArrayOid = 1000, Name = "bool", DisplayName = "boolean", Category = 'B', IsPreferred = true, Length = 1 });

    public static SqlType<short> SmallInt { get; } = Add(new IntegerType<short>
    { Oid = 21, ArrayOid = 1005, Name = "int2", DisplayName = "smallint", Category = 'N', Length = 2 });

    public static SqlType<int> Integer { get; } = Add(new IntegerType<int>
    { Oid = 23, ArrayOid = 1007, Name = "int4", DisplayName = "integer", Category = 'N', Length = 4 });

    public static SqlType<long> BigInt { get; } = Add(new IntegerType<long>
    { Oid = 20, ArrayOid = 1016, Name = "int8", DisplayName = "bigint", Category = 'N', Length = 8 });

    public static SqlType<float> Real { get; } = Add(new FloatType<float>
    { Oid = 700, ArrayOid = 1021, Name = "float4", DisplayName = "real", Category = 'N', Length = 4 });

    public static SqlType<double> Double { get; } = Add(new FloatType<double>
    { Oid = 701, ArrayOid = 1022, Name = "float8", DisplayName = "double precision", Category = 'N', IsPreferred = true, Length = 8 });

    public static SqlType<Numeric> Numeric { get; } = Add(new NumericType
    { Oid = 1700, ArrayOid = 1231, Name = "numeric", Category = 'N', IoStem = "numeric_" });

    public static SqlType<Bytes> Text { get; } = Add(new TextType
    { Oid = 25, ArrayOid = 1009, Name = "text", Category = 'S', IsPreferred = true });

    public static SqlType<Bytes> Varchar { get; } = Add(new CharacterType(isPadded: false)
    { Oid = 1043, ArrayOid = 1015, Name = "varchar", DisplayName = "character varying", Category = 'S' });

    public static SqlType<Bytes> Char { get; } = Add(new CharacterType(isPadded: true)
    { Oid = 1042, ArrayOid = 1014, Name = "bpchar", DisplayName = "character", Category = 'S' });

    public static SqlType<Bytes> Name { get; } =
        Add(new NameType { Oid = 19, ArrayOid = 1003, Name = "name", Category = 'S', Length = 64 });

    /// <summary>One byte, or none for the zero byte.</summary>
    public static SqlType<Bytes> InternalChar { get; } = Add(new InternalCharType
    { Oid = 18, ArrayOid = 1002, Name = "char", DisplayName = "\"char\"", Category = 'Z', Length = 1 });

    public static SqlType<Bytes> Bytea { get; } = Add(new ByteaType { Oid = 17, ArrayOid = 1001, Name = "bytea", Category = 'U' });

    /// <summary>Sixteen bytes, in the order in which they are printed.</summary>
    public static SqlType<Bytes> Uuid { get; } = Add(new UuidType
    { Oid = 2950, ArrayOid = 2951, Name = "uuid", Category = 'U', Length = 16, IoStem = "uuid_" });

    /// <summary>An encoded <see cref="Network"/>.</summary>
    public static DocumentType Json { get; } = Add(new JsonType
    { Oid = 114, ArrayOid = 199, Name = "json", Category = 'U', IoStem = "json_" });

    public static DocumentType Jsonb { get; } = Add(new JsonbType
    { Oid = 3802, ArrayOid = 3807, Name = "jsonb", Category = 'U', IoStem = "jsonb_" });

    public static SqlType<Bytes> JsonPath { get; } = Add(new JsonPathType
    { Oid = 4072, ArrayOid = 4073, Name = "jsonpath", Category = 'U', IoStem = "jsonpath_" });

    public static SqlType<Bytes> Inet { get; } = Add(new NetworkType(isCidr: false)
    { Oid = 869, ArrayOid = 1041, Name = "inet", Category = 'I', IsPreferred = true, IoStem = "inet_" });

    public static SqlType<Bytes> Cidr { get; } = Add(new NetworkType(isCidr: true)
    { Oid = 650, ArrayOid = 651, Name = "cidr", Category = 'I', IoStem = "cidr_" });

    /// <summary>Days since 2000-01-01; the least and greatest integers are the infinities.</summary>
    public static SqlType<int> Date { get; } = Add(new DateType
    { Oid = 1082, ArrayOid = 1182, Name = "date", Category = 'D', Length = 4, IoStem = "date_" });

    /// <summary>Microseconds since midnight.</summary>
    public static SqlType<long> Time { get; } = Add(new TimeType(hasZone: false)
    { Oid = 1083, ArrayOid = 1183, Name = "time", Category = 'D', Length = 8, IoStem = "time_" });

    /// <summary>A packed <see cref="ZonedTime"/>.</summary>
    public static SqlType<long> TimeTz { get; } = Add(new TimeType(hasZone: true)
    { Oid = 1266, ArrayOid = 1270, Name = "timetz", Category = 'D', Length = 12, IoStem = "timetz_" });

    /// <summary>Microseconds since 2000-01-01; the least and greatest integers are the infinities.</summary>
    public static SqlType<long> Timestamp { get; } = Add(new TimestampType(hasZone: false)
    { Oid = 1114, ArrayOid = 1115, Name = "timestamp", Category = 'D', Length = 8, IoStem = "timestamp_" });

    public static SqlType<long> TimestampTz { get; } = Add(new TimestampType(hasZone: true)
    { Oid = 1184, ArrayOid = 1185, Name = "timestamptz", Category = 'D', IsPreferred = true, Length = 8, IoStem = "timestamptz_" });

    public static SqlType<Interval> Interval { get; } = Add(new IntervalType
    { Oid = 1186, ArrayOid = 1187, Name = "interval", Category = 'T', IsPreferred = true, Length = 16, IoStem = "interval_" });

    public static SqlType<long> Oid { get; } = Add(new OidType
    { Oid = 26, ArrayOid = 1028, Name = "oid", Category = 'N', IsPreferred = true, Length = 4 });

    public static SqlType<long> Xid { get; } = Add(new OidType { Oid = 28, ArrayOid = 1011, Name = "xid", Category = 'U', Length = 4 });

    public static SqlType<long> RegClass { get; } = Reg(2205, 2210, "regclass", RegKind.Class);

    public static SqlType<long> RegType { get; } = Reg(2206, 2211, "regtype", RegKind.Type);

    public static SqlType<long> RegProc { get; } = Reg(24, 1008, "regproc", RegKind.Proc);

    public static SqlType<long> RegProcedure { get; } = Reg(2202, 2207, "regprocedure", RegKind.Procedure);

    public static SqlType<long> RegNamespace { get; } = Reg(4089, 4090, "regnamespace", RegKind.Namespace);

    public static SqlType<long> RegRole { get; } = Reg(4096, 4097, "regrole", RegKind.Role);

    public static SqlType<Bytes> Int2Vector { get; } = Add(new VectorType(SmallInt)
    { Oid = 22, ArrayOid = 1006, Name = "int2vector", Category = 'A' });

    public static SqlType<Bytes> OidVector { get; } =
        Add(new VectorType(Oid) { Oid = 30, ArrayOid = 1013, Name = "oidvector", Category = 'A' });

    public static SqlType<Bytes> RefCursor { get; } = Add(new TextType
    { Oid = 1790, ArrayOid = 2201, Name = "refcursor", Category = 'U', IoStem = "text" });

    public static SqlType<Bytes> PgNodeTree { get; } = Add(new TextType
    { Oid = 194, Name = "pg_node_tree", Category = 'Z', IoStem = "pg_node_tree_" });

    public static SqlType<Bytes> AclItem { get; } =
        Add(new TextType { Oid = 1033, ArrayOid = 1034, Name = "aclitem", Category = 'U', Length = 12 });

    /// <summary>The type of a literal whose use has not yet given it one.</summary>
    public static SqlType<Bytes> Unknown { get; } =
        Add(new TextType { Oid = 705, Name = "unknown", Category = 'X', Kind = 'p', Length = -2 });

    /// <summary>Its one value is empty text.</summary>
    public static SqlType<Bytes> Void { get; } = Add(new TextType
    { Oid = 2278, Name = "void", Category = 'P', Kind = 'p', Length = 4, IoStem = "void_" });

    public static RecordType Record { get; } = Add(new RecordType(null)
    { Oid = 2249, ArrayOid = 2287, Name = "record", Category = 'P', Kind = 'p', IoStem = "record_" });

    public static SqlType<Bytes> Any { get; } = Pseudo(2276, "any");

    public static SqlType<Bytes> AnyElement { get; } = Pseudo(2283, "anyelement");

    public static SqlType<Bytes> AnyArray { get; } = Pseudo(2277, "anyarray");

    public static SqlType<Bytes> AnyNonArray { get; } = Pseudo(2776, "anynonarray");

    public static SqlType<Bytes> AnyEnum { get; } = Pseudo(3500, "anyenum");

    public static SqlType<Bytes> AnyCompatible { get; } = Pseudo(5077, "anycompatible");

    public static SqlType<Bytes> AnyCompatibleArray { get; } = Pseudo(5078, "anycompatiblearray");

    public static SqlType<Bytes> Trigger { get; } = Pseudo(2279, "trigger");

    /// <summary>Every built-in type, array types included.</summary>
    public static IReadOnlyList<SqlType> All => Types;

    private static Dictionary<int, SqlType> ByOid { get; } = Types.ToDictionary(type => type.Oid);

    private static Dictionary<string, SqlType> ByName { get; } = Types.ToDictionary(type => type.Name);

    public static SqlType? Find(int oid) => ByOid.GetValueOrDefault(oid);

    /// <summary>The type with this name in <c>pg_type</c>.</summary>
    public static SqlType? Find(string name) => ByName.GetValueOrDefault(name);

    /// <summary>The array type of a type that has one, typed for registering functions.</summary>
    public static ArrayType ArrayOf(SqlType element) => (ArrayType)element.Array!;

    private static OidType Reg(int oid, int arrayOid, string name, RegKind kind) =>
        Add(new OidType(kind) { Oid = oid, ArrayOid = arrayOid, Name = name, Category = 'N', Length = 4 });

    private static PseudoType Pseudo(int oid, string name) => Add(new PseudoType
    { Oid = oid, Name = name, DisplayName = name == "any" ? "\"any\"" : name, Category = 'P', Kind = 'p', IoStem = name + "_" });

    private static TType Add<TType>(TType type)
        where TType : SqlType
    {
        Types.Add(type);
        if (type.Array is { } array)
        {
            Types.Add(array);
        }

        return type;
    }
}
