using static Granary.Engine.Functions.Json.JsonAccess;

namespace Granary.Engine.Functions.Json;

/// <summary>Functions that give a changed copy of a document.</summary>
internal sealed class JsonEditing : IFunctionFamily
{
    /// <summary>An assignment to subscripts. Takes the document, the path, the value, and whether a missing document is an array.</summary>
    public static readonly ScalarFunction Assign = Intrinsics.Define("json_assign", isStrict: false, kernel: (arguments, count, _) =>
        Lifting.Strict([], count, row =>
        {
            var path = TextsOf((Bytes)arguments[1].GetValue(row)!);
            var document = arguments[0].GetValue(row) is Bytes given ? new Jsonb(given) : Empty(arguments[3].GetValue(row) is true);
            return Apply(document, path, 0, arguments[2].GetValue(row) is Bytes value ? new Jsonb(value) : Jsonb.Null, Edit.Fill).Data;
        }));

    private enum Edit
    {
        Delete,
        Replace,
        Set,
        InsertBefore,
        InsertAfter,

        /// <summary>Sets, and makes whatever the path lacks.</summary>
        Fill,
    }

    public void Register(FunctionSet set)
    {
        var (type, texts, truth) = (BuiltinTypes.Jsonb, BuiltinTypes.ArrayOf(BuiltinTypes.Text), BuiltinTypes.Boolean);
        set.Add(Assign);
        set.Add("||", type, type, type, (a, b) => Concatenate(new(a), new(b)).Data).Also("jsonb_concat");
        set.Add("-", type, BuiltinTypes.Text, type, (document, key) => Without(new(document), [key])).Also("jsonb_delete");
        set.Add("-", type, texts, type, (document, keys) => Without(new(document), PathOf(keys))).Also("jsonb_delete");
        set.Add("-", type, BuiltinTypes.Integer, type, (document, index) =>
            Apply(new(Require(type, document, JsonKind.Array, "delete by index from")), [Bytes.From($"{index}")], 0, default,
                Edit.Delete).Data)
            .Also("jsonb_delete");
        set.Add("#-", type, texts, type, (document, path) => Change(document, path, default, Edit.Delete)).Also("jsonb_delete_path");
        set.Add("jsonb_set", type, texts, type, truth, type, (document, path, value, creates) =>
            Change(document, path, value, creates ? Edit.Set : Edit.Replace))
            .Named("jsonb_in", "path", "replacement", "create_if_missing").Defaults(true);
        set.Add("jsonb_insert", type, texts, type, truth, type, (document, path, value, isAfter) =>
            Change(document, path, value, isAfter ? Edit.InsertAfter : Edit.InsertBefore))
            .Named("jsonb_in", "path", "replacement", "insert_after").Defaults(false);
        set.AddKernel("jsonb_set_lax", [type, texts, type, truth, BuiltinTypes.Text], type, (arguments, count, _) =>
            Lifting.Nullable<Bytes>([arguments[0], arguments[1], arguments[3]], count, row =>
                SetLax(Array.ConvertAll(arguments, argument => argument.GetValue(row)))))
            .Named("jsonb_in", "path", "replacement", "create_if_missing", "null_value_treatment")
            .Defaults(true, Bytes.From("use_json_null")).NotStrict();
        set.Add("jsonb_pretty", type, BuiltinTypes.Text, document => Written(into => into.WriteJson(new(document), 0)));
        foreach (var each in JsonAccess.Types)
        {
            set.Add($"{each.Name}_strip_nulls", each, each, document =>
                each.Parse(Written(into => StripNulls(each, document, into)), FormatSettings.Default));
        }
    }

    private static Bytes Written(Action<ByteWriter> write)
    {
        var into = new ByteWriter();
        write(into);
        return into.Since(0);
    }

    private static Jsonb Empty(bool isArray) => isArray ? Jsonb.Of(Array.Empty<Jsonb>()) : Jsonb.Of(Array.Empty<(Bytes, Jsonb)>());

    private static Bytes?[] PathOf(Bytes array) => ArrayValue.DimensionsOf(array).Length <= 1
        ? TextsOf(array)
        : throw new SqlException(SqlState.ArraySubscriptError, "wrong number of array subscripts");

    private static Jsonb Concatenate(Jsonb a, Jsonb b) => a.Kind == JsonKind.Members && b.Kind == JsonKind.Members
        ? Jsonb.Of(a.Members.Concat(b.Members))
        : Jsonb.Of(new[] { a, b }.SelectMany(side => side.Kind == JsonKind.Array ? side.Values : [side]));

    private static Bytes Without(Jsonb document, Bytes?[] keys) => document.Kind switch
    {
        JsonKind.Members => Jsonb.Of(document.Members.Where(member => !keys.Contains(member.Key))).Data,
        JsonKind.Array => Jsonb.Of(document.Values.Where(value => value.Kind != JsonKind.Text || !keys.Contains(value.Text))).Data,
        _ => throw Invalid("cannot delete from scalar"),
    };

    private static Bytes SetLax(object?[] arguments)
    {
        var (document, path, edit) = ((Bytes)arguments[0]!, (Bytes)arguments[1]!, arguments[3] is true ? Edit.Set : Edit.Replace);
        return (arguments[2], arguments[4]?.ToString()) switch
        {
            (Bytes value, not null) => Change(document, path, value, edit),
            (_, "use_json_null") => Change(document, path, Jsonb.Null.Data, edit),
            (_, "delete_key") => Change(document, path, default, Edit.Delete),
            (_, "return_target") => document,
            (_, "raise_exception") => throw new SqlException(SqlState.NullValueNotAllowed, "JSON value must not be null"),
            _ => throw Invalid("null_value_treatment must be \"delete_key\", \"return_target\", \"use_json_null\", or \"raise_exception\""),
        };
    }

    private static Bytes Change(Bytes document, Bytes path, Bytes value, Edit edit) => (new Jsonb(document), PathOf(path)) switch
    {
        ({ IsScalar: true }, _) => throw Invalid($"cannot {(edit == Edit.Delete ? "delete" : "set")} path in scalar"),
        (_, []) => document,
        ({ Count: 0 }, _) when edit <= Edit.Replace => document,
        var (root, steps) => Apply(root, steps, 0, new Jsonb(value), edit).Data,
    };

    private static Jsonb Apply(Jsonb node, Bytes?[] path, int level, Jsonb value, Edit edit)
    {
        StackGuard.Check();
        var step = path[level] ?? throw new SqlException(SqlState.NullValueNotAllowed, $"path element at position {level + 1} is null");
        var isLast = level == path.Length - 1;
        var inserts = isLast && edit is Edit.InsertBefore or Edit.InsertAfter;

        // What takes the place of the child that the step names, or of its absence.
        Jsonb[] Replace(Jsonb? child) => (child, isLast) switch
        {
            (not null, true) when edit != Edit.Delete =>
                edit == Edit.InsertBefore ? [value, child.Value] : inserts ? [child.Value, value] : [value],
            (null, true) when edit >= Edit.Set => [value],
            ({ } inner, false) => [Apply(inner, path, level + 1, value, edit)],
            (null, false) when edit == Edit.Fill =>
                [Apply(Empty(IndexOf(path[level + 1] ?? default) is not null), path, level + 1, value, edit)],
            _ => [],
        };

        if (node.IsScalar || (inserts && node.Find(step.Span) is not null))
        {
            return edit == Edit.Fill || !node.IsScalar ? throw Invalid("cannot replace existing key") : node;
        }

        if (node.Kind == JsonKind.Members)
        {
            return Jsonb.Of(node.Members.Where(member => !member.Key.Equals(step))
                .Concat(Replace(node.Find(step.Span)).Select(child => (step, child))));
        }

        var index = IndexOf(step)
            ?? throw new SqlException(SqlState.InvalidTextRepresentation,
                $"path element at position {level + 1} is not an integer: \"{step}\"");
        index += index < 0 ? node.Count : 0;
        if (edit == Edit.Fill && index is < 0 or > ArrayValue.MaxElements / 8)
        {
            throw Invalid($"path element at position {level + 1} is out of range: {step}");
        }

        var gap = Enumerable.Repeat(Jsonb.Null, edit == Edit.Fill ? Math.Max(0, index - node.Count) : 0);
        var replaced = Replace(index >= 0 && index < node.Count ? node.ValueAt(index) : null);
        return Jsonb.Of(node.Values.Take(index).Concat(gap).Concat(replaced).Concat(node.Values.Where((_, i) => i > index)));
    }

    private static void StripNulls(DocumentType type, Bytes document, ByteWriter into)
    {
        StackGuard.Check();
        var kind = type.KindOf(document);
        if (kind == JsonKind.Text)
        {
            into.WriteJsonString(type.AsText(document)!.Value.Span);
            return;
        }

        if (kind < JsonKind.Array)
        {
            into.Write(Utf8Text.TrimSpaces(type.ToText(document, FormatSettings.Default).Span));
            return;
        }

        var children = kind == JsonKind.Array
            ? type.ElementsOf(document).Select(element => (Key: default(Bytes), Value: element))
            : type.MembersOf(document).Where(member => type.KindOf(member.Value) != JsonKind.Null);
        into.Write(kind == JsonKind.Array ? "["u8 : "{"u8);
        foreach (var (index, (key, value)) in children.Index())
        {
            into.Write(index == 0 ? default : ","u8);
            if (kind == JsonKind.Members)
            {
                into.WriteJsonString(key.Span);
                into.Write((byte)':');
            }

            StripNulls(type, value, into);
        }

        into.Write(kind == JsonKind.Array ? "]"u8 : "}"u8);
    }
}
