using Granary.Engine.Functions.Aggregates;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Json;

/// <summary>Functions and aggregates that make documents of SQL values. Each writes JSON text, which <c>jsonb</c> then parses.</summary>
internal sealed class JsonBuilders : IFunctionFamily
{
    private delegate void Build(ByteWriter into, JsonSpelling spelling, SqlType[] types, Column[] flat, int row);

    public void Register(FunctionSet set)
    {
        Build value = (_, spelling, types, flat, row) =>
            spelling.Write(types[0], flat[0], row, flat is [_, var pretty] && pretty.As<bool>().Values[row]);
        foreach (var (name, parameter) in new (string, SqlType)[] { ("row_to_json", Record), ("array_to_json", AnyArray) })
        {
            Add(set, name, [parameter], BuiltinTypes.Json, value);
            Add(set, name, [parameter, BuiltinTypes.Boolean], BuiltinTypes.Json, value);
        }

        foreach (var type in JsonAccess.Types)
        {
            Add(set, $"to_{type.Name}", [AnyElement], type, value);
            foreach (var (name, build) in new (string, Build)[] { ("array", BuildArray), ("object", BuildObject) })
            {
                Add(set, $"{type.Name}_build_{name}", [], type, build);
                Add(set, $"{type.Name}_build_{name}", [Any], type, build, isStrict: false).Variadic();
            }

            set.Add($"{type.Name}_object", ArrayOf(Text), type, pairs => FromPairs(type, ArrayValue.Decode(pairs)));
            set.Add($"{type.Name}_object", ArrayOf(Text), ArrayOf(Text), type, (keys, values) =>
                FromLists(type, ArrayValue.Decode(keys), ArrayValue.Decode(values)));
            foreach (var (name, parameters) in new (string, SqlType[])[] { ("agg", [AnyElement]), ("object_agg", [Any, Any]) })
            {
                set.Add(new AggregateFunction($"{type.Name}_{name}", parameters, type, call => new Gatherer(type, call))
                {
                    StateTypes = _ => [Text],
                }).NotStrict();
            }
        }
    }

    private static Registration Add(
        FunctionSet set, string name, SqlType[] parameters, DocumentType type, Build build, bool isStrict = true) =>
        set.Add(new ScalarFunction(name, parameters, type, (arguments, count, call) =>
        {
            var (into, flat) = (new ByteWriter(), Array.ConvertAll(arguments, argument => argument.Flatten()));
            var spelling = new JsonSpelling(into, call.Format);
            return Lifting.Strict(isStrict ? flat : [], count, row =>
            {
                var start = into.Length;
                build(into, spelling, call.ArgumentTypes, flat, row);
                return Finish(type, into.Since(start));
            });
        })
        {
            IsStrict = isStrict,
        }).Stable();

    private static Bytes Finish(DocumentType type, Bytes text) => type is JsonType ? text : type.Parse(text, FormatSettings.Default);

    private static void BuildArray(ByteWriter into, JsonSpelling spelling, SqlType[] types, Column[] flat, int row)
    {
        into.Write((byte)'[');
        for (var i = 0; i < flat.Length; i++)
        {
            into.Write(i == 0 ? default : ", "u8);
            spelling.Write(types[i], flat[i], row);
        }

        into.Write((byte)']');
    }

    private static void BuildObject(ByteWriter into, JsonSpelling spelling, SqlType[] types, Column[] flat, int row)
    {
        into.Write(flat.Length % 2 == 0 ? (byte)'{' : throw JsonAccess.Invalid("argument list must have even number of elements"));
        for (var i = 0; i < flat.Length; i += 2)
        {
            into.Write(i == 0 ? default : ", "u8);
            spelling.WriteKey(types[i], flat[i], row);
            into.Write(" : "u8);
            spelling.Write(types[i + 1], flat[i + 1], row);
        }

        into.Write((byte)'}');
    }

    private static Bytes FromPairs(DocumentType type, ArrayValue pairs) =>
        pairs.Dimensions is [] or [_] or [_, { Length: 2 }] && pairs.Count % 2 == 0
        ? FromTexts(type, [.. Enumerable.Range(0, pairs.Count).Select(i => pairs.Elements.Slice(i, 1).Flatten())])
        : throw new SqlException(SqlState.ArraySubscriptError, "array must have an even number of elements, or two columns");

    private static Bytes FromLists(DocumentType type, ArrayValue keys, ArrayValue values) =>
        keys.Dimensions.Length > 1 || values.Dimensions.Length > 1 || keys.Count != values.Count
            ? throw new SqlException(SqlState.ArraySubscriptError, "mismatched array dimensions")
            : FromTexts(type,
                [.. Enumerable.Range(0, 2 * keys.Count).Select(i => (i % 2 == 0 ? keys : values).Elements.Slice(i / 2, 1).Flatten())]);

    private static Bytes FromTexts(DocumentType type, Column[] texts)
    {
        if (texts.Where((text, i) => i % 2 == 0 && text.IsNull(0)).Any())
        {
            throw new SqlException(SqlState.NullValueNotAllowed, "null value not allowed for object key");
        }

        var into = new ByteWriter();
        BuildObject(into, new JsonSpelling(into, FormatSettings.Default), [.. texts.Select(_ => Text)], texts, 0);
        return Finish(type, into.Since(0));
    }

    /// <summary>A group's state is the text between the brackets.</summary>
    private sealed class Gatherer(DocumentType type, CallContext call) : Accumulator
    {
        private ByteWriter?[] _texts = [];

        private bool IsObject => call.ArgumentTypes.Length == 2;

        public override void Reserve(int groupCount) => GroupArrays.Reserve(ref _texts, groupCount);

        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
        {
            var (item, flat) = (new ByteWriter(), Array.ConvertAll(arguments, argument => argument.Flatten()));
            var spelling = new JsonSpelling(item, call.Format);
            for (var row = 0; row < count; row++, item.Length = 0)
            {
                if (IsObject)
                {
                    spelling.WriteKey(call.ArgumentTypes[0], flat[0], row);
                    item.Write(" : "u8);
                }

                spelling.Write(call.ArgumentTypes[^1], flat[^1], row);
                Append(groups.At(row), item.Written);
            }
        }

        public override void Merge(ReadOnlySpan<int> groups, Column[] states, int count)
        {
            var texts = new Argument<Bytes>(states[0]);
            for (var row = 0; row < count; row++)
            {
                if (!texts.IsNull(row))
                {
                    Append(groups.At(row), texts[row].Span);
                }
            }
        }

        public override Column[] States(int start, int count) => [Lifting.Nullable([], count, row => _texts[start + row]?.Since(0))];

        public override Column Results(int start, int count) => States(start, count)[0].Map((Bytes inner) =>
            Finish(type, new Bytes(IsObject ? [.. "{ "u8, .. inner.Span, .. " }"u8] : [(byte)'[', .. inner.Span, (byte)']'])));

        private void Append(int group, ReadOnlySpan<byte> items)
        {
            var breaksLine = call.ArgumentTypes is [{ Base: RecordType or ArrayType }] && items[0] != 'n';
            _texts[group]?.Write(breaksLine ? ", \n "u8 : ", "u8);
            (_texts[group] ??= new ByteWriter()).Write(items);
        }
    }
}
