using System.Text.RegularExpressions;
using Granary.Engine.Catalogs;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Turns a table's clauses and options into its engine, layout, placement and tiering.</summary>
internal static class TableOptions
{
    public static readonly Dictionary<TableEngine, string> EngineNames = new()
    {
        [TableEngine.Heap] = "heap",
        [TableEngine.AoRow] = "ao_row",
        [TableEngine.AoColumn] = "ao_column",
        [TableEngine.Mars2] = "mars2",
        [TableEngine.Mars3] = "mars3",
    };

    private static readonly Dictionary<string, (Compression Kind, int MostLevel)> Compressions = new()
    {
        ["zstd"] = (Compression.Zstd, 19),
        ["zlib"] = (Compression.Zlib, 9),
        ["lz4"] = (Compression.Lz4, 20),
        ["rle_type"] = (Compression.RunLength, 4),
        ["none"] = (Compression.None, 1),
    };

    /// <summary>Other spellings of clauses. They are not kept, since the table itself shows their effect.</summary>
    private static readonly string[] Spellings =
        ["appendonly", "appendoptimized", "orientation", "distributed", "distributed_by", "order_by", "oids", "tablegroup"];

    private static readonly OptionRules Mars3Rules =
        new() { ["rowstore_size"] = OptionRules.Whole(1, 1024), ["nbuckets"] = OptionRules.Whole(1, 128) };

    private static readonly OptionRules Rules = TimeSeries.PolicyOptions.AddTo(HeapOptions.AddTo(new OptionRules
    {
        ["engine"] = OptionRules.OneOf(["innodb", "rocksdb", .. EngineNames.Values]),
        ["appendonly"] = OptionRules.Switch,
        ["appendoptimized"] = OptionRules.Switch,
        ["orientation"] = OptionRules.OneOf("row", "column"),
        ["compresstype"] = OptionRules.OneOf([.. Compressions.Keys]),
        ["compresslevel"] = OptionRules.Whole(0, 20),
        ["compress_threshold"] = OptionRules.Whole(1, 8000),
        ["uniquemode"] = OptionRules.Switch,
        ["mars3options"] = (_, value) => Spell(Mars3Rules.Check(Split(value))),
        ["shard"] = OptionRules.Whole(int.MinValue, int.MaxValue),
        ["tablegroup"] = OptionRules.AnyText,
        ["distributed"] = OptionRules.OneOf("randomly", "replicated"),
        ["distributed_by"] = OptionRules.AnyText,
        ["order_by"] = OptionRules.AnyText,
        ["ttl_interval"] = OptionRules.AnyText,
        ["ttl_space"] = OptionRules.AnyText,
        ["ttl_column"] = OptionRules.AnyText,
        ["oids"] = OptionRules.OnlyOff,
    }));

    /// <summary>The engine that the clauses name, in any spelling.</summary>
    public static TableEngine? EngineOf(TableClauses clauses)
    {
        var options = Rules.Check(clauses.Options);
        var isColumn = options.ValueOf("orientation") == "column";
        var appendOnly = options.ValueOf("appendonly") ?? options.ValueOf("appendoptimized");
        TableEngine?[] named =
        [
            clauses.Using is null ? null : EngineNamed(clauses.Using),
            options.ValueOf("engine") switch { null => null, "innodb" or "rocksdb" => TableEngine.Heap, var name => EngineNamed(name) },
            appendOnly is null ? null
                : BooleanSetting.TryParse(appendOnly) == false ? TableEngine.Heap
                : isColumn ? TableEngine.AoColumn
                : TableEngine.AoRow,
        ];
        var engines = named.OfType<TableEngine>().Distinct().ToArray();
        return engines.Length > 1 ? throw new SqlException(SqlState.InvalidParameterValue, "USING and the options name different engines")
            : isColumn && engines is [] or [TableEngine.Heap or TableEngine.AoRow]
                ? throw new SqlException(SqlState.InvalidParameterValue, "orientation=column needs appendonly=true")
                : engines is [var only] ? only : null;
    }

    public static TableEngine EngineNamed(string name) =>
        EngineNames.FirstOrDefault(engine => engine.Value.Equals(name, StringComparison.OrdinalIgnoreCase)) is { Value: not null } found
            ? found.Key
            : throw new SqlException(SqlState.UndefinedObject, $"access method \"{name}\" does not exist");

    /// <summary>
    /// What <c>mars3.default_storage_options</c> says, where the parts of <c>mars3options</c> may stand among the others.
    /// </summary>
    public static RelationOption[] Mars3Defaults(string setting)
    {
        var given = Split(setting).ToLookup(option => Mars3Rules.ContainsKey(option.Name));
        var own = string.Join(',', given[true].Select(option => $"{option.Name}={option.Value}"));
        return Rules.Check(own.Length == 0 ? given[false] : given[false].Append(new Option("mars3options", own)));
    }

    public static int BucketsOf(TableDef table) => Mars3Of(table.Options).NumberOf("nbuckets") ?? 1;

    /// <summary>The options that a table has, with names as they are now.</summary>
    public static RelationOption[] Of(ISession session, TableDef table) =>
        Array.ConvertAll(table.Options, option => option.Name == "ttl_space" && table.Tiering is { } policy
            ? option with { Value = session.Cluster.Get<TablespaceDef>(policy.TablespaceOid).Name }
            : option);

    /// <summary>The same with its distribution and sort key, from which <c>WITH (…)</c> makes such a table again.</summary>
    public static IEnumerable<RelationOption> Shown(ISession session, TableDef table)
    {
        RelationOption[] Listed(string name, int[] ordinals) =>
            ordinals.Length == 0 ? []
                : [new(name, string.Join(',', ordinals.Select(ordinal => Identifiers.Quote(table.Columns[ordinal].Name))))];
        return Of(session, table).Concat(table.Distribution.Kind switch
        {
            DistributionKind.Random => [new("distributed", "randomly")],
            DistributionKind.Replicated => [new("distributed", "replicated")],
            _ => Listed("distributed_by", table.Distribution.Key),
        }).Concat(Listed("order_by", table.Layout.SortKey))
            .Concat(session.Catalog.Find<TablegroupDef>(table.TablegroupOid) is { } group ? [new("tablegroup", group.Name)] : []);
    }

    /// <summary>The table with the clauses applied over what it has; with <paramref name="reset"/>, their options are taken away.</summary>
    public static async ValueTask<TableDef> ApplyAsync(ISession session, TableDef table, TableClauses clauses, bool reset = false)
    {
        var engine = (reset ? null : EngineOf(clauses)) ?? table.Layout.Engine;
        var options = Rules.Merge(Of(session, table), clauses.Options, reset);
        options = Array.ConvertAll(options, option => option.Name != "mars3options" ? option
            : option with { Value = Spell(Mars3Rules.Merge(Mars3Of(table.Options), Split(option.Value), reset: false)) });
        var distribution = TablePlacement.ClauseOf(clauses, options);
        var order = clauses.OrderBy.Count > 0 ? clauses.OrderBy : options.ValueOf("order_by") is { } list ? NamesIn(list) : null;
        var sortKey = order is not null ? KeyOf(table, order, "ORDER BY")
            : reset && Mentions(clauses, "order_by") ? []
            : table.Layout.SortKey;
        var group = options.ValueOf("tablegroup");
        var namesShard = !reset && Mentions(clauses, "shard");
        options = Array.FindAll(options, option => !Spellings.Contains(option.Name)
            && !(option.Name == "shard" && distribution is not null)
            && !(option.Name == "engine" && (engine != TableEngine.Heap || option.Value == "heap")));
        table = table with
        {
            Options = options,
            TablegroupOid = Mentions(clauses, "tablegroup") ? 0 : table.TablegroupOid,
            Layout = LayoutOf(engine, options) with { SortKey = sortKey },
            Distribution = distribution is not null && namesShard
                ? throw new SqlException(SqlState.InvalidTableDefinition, "a distributed table cannot name a shard")
                : distribution is not null ? TablePlacement.Distribute(session, table, distribution)
                : namesShard ? TablePlacement.OnShard(session, options.NumberOf("shard")!.Value)
                : table.Distribution,
        };
        table = group is null ? Tablegroups.RequireWithGroup(session, table) : await Tablegroups.JoinAsync(session, table, group);
        return UniqueMode.Check(session, table) with
        {
            Tiering = await TieringOptions.PolicyAsync(session, table),
            Policy = TimeSeries.PolicyOptions.PolicyOf(session, table),
        };
    }

    public static bool Mentions(TableClauses clauses, params string[] options) =>
        clauses.Options.Any(option => options.Contains(option.Name, StringComparer.OrdinalIgnoreCase));

    public static string[] NamesIn(string list) =>
        Identifiers.Split(list, ',') is [_, ..] names ? names : throw new SqlException(SqlState.InvalidName, "invalid name syntax");

    /// <summary>The ordinals of the columns by which rows are spread or sorted.</summary>
    public static int[] KeyOf(TableDef table, IReadOnlyList<string> names, string clause)
    {
        int[] key = [.. names.Select(name => table.GetColumn(name, $" named in {clause} clause"))];
        foreach (var (position, column) in key.Select(ordinal => table.Columns[ordinal]).Index())
        {
            var refusal = Array.IndexOf(key, key[position]) < position
                ? new SqlException(SqlState.DuplicateColumn, $"column \"{column.Name}\" appears twice in {clause} clause")
                : column.IsVirtual
                    ? new SqlException(SqlState.InvalidTableDefinition, $"cannot use virtual column \"{column.Name}\" in {clause} clause")
                : column.Type.IsComparable ? null : Indexes.NoOrder(column.Type, "btree");
            if (refusal is not null)
            {
                throw refusal;
            }
        }

        return key;
    }

    /// <summary>The items of <c>name=value, name="value, with commas"</c>.</summary>
    private static IEnumerable<Option> Split(string list) => Regex.Matches(list, "(?:[^,\"]|\"[^\"]*\"?)+")
        .Select(item => item.Value.Split('=', 2, StringSplitOptions.TrimEntries))
        .Where(parts => parts is not [""])
        .Select(parts => new Option(parts[0], parts.ElementAtOrDefault(1)?.Trim('"', '\'')));

    private static string Spell(RelationOption[] options) => string.Join(',', options.Select(option => $"{option.Name}={option.Value}"));

    private static RelationOption[] Mars3Of(RelationOption[] options) => Mars3Rules.Check(Split(options.ValueOf("mars3options") ?? ""));

    private static TableLayout LayoutOf(TableEngine engine, RelationOption[] options)
    {
        var usual = new TableLayout();
        var type = options.ValueOf("compresstype")
            ?? (engine != TableEngine.Heap ? "lz4" : options.ValueOf("engine") == "rocksdb" ? "zstd" : "none");
        var (level, (compression, most)) = (options.NumberOf("compresslevel") ?? usual.CompressionLevel, Compressions[type]);
        return level > most || (level == 0 && compression != Compression.None)
            ? throw OptionRules.Invalid("compresslevel", $"{level}", $"between 1 and {most} for compresstype {type}")
            : new TableLayout
            {
                Engine = engine,
                Compression = compression,
                CompressionLevel = level,
                RangeRows = options.NumberOf("compress_threshold") ?? usual.RangeRows,
                RowStoreMegabytes = Mars3Of(options).NumberOf("rowstore_size") ?? usual.RowStoreMegabytes,
            };
    }
}
