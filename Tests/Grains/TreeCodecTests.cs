using System.Collections.Immutable;
using System.Reflection;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Serialization;

namespace Granary.Tests.Grains;

public class TreeCodecTests
{
    [Fact]
    public void Collections_tuples_and_boxed_values_keep_their_types()
    {
        object?[] values = [null, true, (short)1, 2, 3L, 4f, 5d, new Numeric(6, 1), new Interval(7, 8, 9), Bytes.From("x")];
        var copy = RoundTrip(new Sample(values, [ulong.MaxValue], (1, "one"), DayOfWeek.Friday)
        {
            Options = new Dictionary<string, string> { ["a"] = "b" },
            Set = [1, 2],
            Frozen = ["c"],
            Optional = new SortOrder(true, false),
            Column = new DictionaryColumn([1, 0], new Column<int>([10, 0], [false, true], 2), 2),
        });

        Assert.Equal(values, copy.Values);
        Assert.Equal((ulong.MaxValue, (1, "one"), DayOfWeek.Friday), (copy.Hashes[0], copy.Pair, copy.Day));
        Assert.Equal(("b", "c", new SortOrder(true, false)), (copy.Options!["a"], copy.Frozen[0], copy.Optional));
        Assert.Equal([1, 2], copy.Set!);
        Assert.Equal([null, 10], new[] { copy.Column!.GetValue(0), copy.Column.GetValue(1) });
    }

    [Fact]
    public void Every_function_and_its_types_are_found_again_and_a_shared_node_stays_shared()
    {
        var shared = new ColumnRef(3, BuiltinTypes.Text) { Modifier = 36 };
        foreach (var function in FunctionRegistry.Builtin.All)
        {
            var copy = RoundTrip(new Call(function, [shared, shared], function.Result));
            Assert.Same(function, copy.Function);
            Assert.Equal((function.Result, shared), (copy.Type, copy.Arguments[0]));
            Assert.Same(copy.Arguments[0], copy.Arguments[1]);
        }
    }

    [Fact]
    public void An_error_keeps_its_fields()
    {
        var copy = RoundTrip(new SqlException(SqlState.UniqueViolation, "message", new IOException()) { Detail = "detail", Row = 4 });
        Assert.Equal((SqlState.UniqueViolation, "message", "detail", 4), (copy.State, copy.Message, copy.Detail, copy.Row));
    }

    [Fact]
    public void Every_kind_of_plan_expression_and_catalog_object_can_be_part_of_a_tree()
    {
        Type[] roots = [typeof(PlanNode), typeof(Expr), typeof(CatalogObject), typeof(PartitionBound)];
        var pending = new Stack<Type>(roots);
        var seen = new HashSet<Type> { typeof(SystemRelation), typeof(SqlType), typeof(Column), typeof(Batch), typeof(Bytes) };
        while (pending.TryPop(out var type))
        {
            Assert.False(type.IsAssignableTo(typeof(Delegate)), $"{type} is code.");
            if (seen.Add(type) && !type.IsAssignableTo(typeof(Function)))
            {
                PartsOf(type).ToList().ForEach(pending.Push);
            }
        }

        Assert.Contains(typeof(IndexPart), seen);

        static IEnumerable<Type> PartsOf(Type type) =>
            type.IsArray ? [type.GetElementType()!]
            : !TreeCodec.Supports(type) ? type.GenericTypeArguments
            : type.IsAbstract ? type.Assembly.GetTypes().Where(kind => kind.BaseType == type)
            : TreeType.Of(type).Members.Select(member => member.Property.PropertyType);
    }

    [Fact]
    public void Stored_bytes_outlive_a_property_that_is_renamed_and_cannot_name_a_foreign_type()
    {
        var bytes = TreeCodec.Encode(new SchemaDef { Oid = 5, Name = "s", HomeShard = 3 }).Span.ToArray();
        bytes[bytes.AsSpan().IndexOf("HomeShard"u8)] = (byte)'X';
        Assert.Equal(new SchemaDef { Oid = 5, Name = "s" }, TreeCodec.Decode<SchemaDef>(new Bytes(bytes)));

        Assert.Throws<InvalidDataException>(() => TreeType.Named(typeof(FileInfo).FullName!));
        Assert.Throws<NotSupportedException>(() => TreeCodec.Encode(new AssemblyName()));
    }

    private static T RoundTrip<T>(T root) => TreeCodec.Decode<T>(TreeCodec.Encode(root));

    public sealed record Sample(object?[] Values, ulong[] Hashes, (int, string) Pair, DayOfWeek Day)
    {
        public IReadOnlyDictionary<string, string>? Options { get; init; }

        public HashSet<int>? Set { get; init; }

        public ImmutableArray<string> Frozen { get; init; } = [];

        public SortOrder? Optional { get; init; }

        public Column? Column { get; init; }
    }
}
