using Granary.Engine.Functions;

namespace Granary.Engine.Catalogs;

/// <summary>An entry of <c>pg_proc</c> or <c>pg_operator</c>. What a type does by itself has no <paramref name="Function"/>.</summary>
public sealed record Routine(int Oid, string Schema, string Name, SqlType[] Parameters, SqlType Result, Function? Function)
{
    public bool IsOperator => !char.IsLetter(Name[0]) && Name[0] != '_';
}

/// <summary>Gives the built-in functions oids, which are the same in each run of one build.</summary>
public static class BuiltinRoutines
{
    private const int FirstOid = 6500;

    public static IReadOnlyList<Routine> All { get; } =
    [
        .. BuiltinTypes.All.DistinctBy(type => type.IoStem).SelectMany(FormatsOf)
            .Concat(BuiltinTypes.All.Where(type => type is { Kind: 'b', Element: null, IsComparable: true }).SelectMany(ComparisonsOf))
            .Concat(FunctionRegistry.Builtin.All
                .Where(function => function.Schema != Intrinsics.Schema)
                .Select(function => new Routine(0, function.Schema, function.Name, function.Parameters, function.Result, function)))
            .Select((routine, index) => routine with { Oid = FirstOid + index }),
    ];

    public static ILookup<string, Routine> ByName { get; } = All.ToLookup(routine => routine.Name);

    public static Routine? Find(long oid) => oid >= FirstOid && oid < FirstOid + All.Count ? All[(int)oid - FirstOid] : null;

    public static int OidOf(Function? function) =>
        function is null ? 0 : ByName[function.Name].FirstOrDefault(routine => routine.Function == function)?.Oid ?? 0;

    /// <summary>The routine that reads or writes a type; <paramref name="verb"/> is in, out, recv or send.</summary>
    public static int FormatOid(SqlType type, string verb) => ByName[type.IoStem + verb].FirstOrDefault()?.Oid ?? 0;

    private static IEnumerable<Routine> ComparisonsOf(SqlType type) =>
        ((string[])["=", "<>", "<", "<=", ">", ">="]).Select(symbol =>
            new Routine(0, "pg_catalog", symbol, [type, type], BuiltinTypes.Boolean, null));

    private static Routine[] FormatsOf(SqlType first)
    {
        var type = first.Element is null ? first : BuiltinTypes.AnyArray;
        Routine Define(string verb, SqlType from, SqlType to) => new(0, "pg_catalog", first.IoStem + verb, [from], to, null);
        return
        [
            Define("in", BuiltinTypes.Text, type), Define("out", type, BuiltinTypes.Text),
            Define("recv", BuiltinTypes.Bytea, type), Define("send", type, BuiltinTypes.Bytea),
        ];
    }
}
