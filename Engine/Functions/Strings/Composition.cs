using System.Globalization;
using System.Text.RegularExpressions;
using Granary.Sql;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Strings;

/// <summary>Functions that make text of values of any type.</summary>
internal sealed partial class Composition : IFunctionFamily
{
    /// <summary>A column's values as their type prints them.</summary>
    public static Column<Bytes> Print(Column values, SqlType type, FormatSettings settings)
    {
        var flat = values.Flatten();
        var texts = new ByteWriter();
        return Lifting.Strict([flat], flat.Length, row =>
        {
            var start = texts.Length;
            type.WriteText(flat, row, texts, settings);
            return texts.Since(start);
        }).As<Bytes>();
    }

    public void Register(FunctionSet set)
    {
        foreach (var parameters in new SqlType[][] { [Text, AnyNonArray], [AnyNonArray, Text] })
        {
            set.AddKernel("||", parameters, Text, (arguments, count, call) =>
                Lifting.Binary<Bytes, Bytes,
                Bytes>([CastToText(arguments, 0, call), CastToText(arguments, 1, call)], count, StringFunctions.Concatenate)).Stable();
        }

        AddVariadic(set, "concat", [Any], texts => string.Concat(texts));
        AddVariadic(set, "concat_ws", [Text, Any], texts =>
            texts[0] is null ? null : string.Join(texts[0], texts.Skip(1).OfType<string>()));
        AddVariadic(set, "format", [Text, Any], Format);
        set.Add("format", Text, Text, template => Bytes.From(Format([template.ToString()])!)).Stable();
        set.Add("quote_ident", Text, Text, name => Bytes.From(Identifiers.Quote(name.ToString())));
        foreach (var type in new[] { Text, AnyElement })
        {
            set.AddKernel("quote_literal", [type], Text, (arguments, _, call) =>
                CastToText(arguments, 0, call).Map((Bytes text) => Bytes.From(QuoteLiteral(text.ToString())))).StableIf(type != Text);
            set.AddKernel("quote_nullable", [type], Text, (arguments, count, call) =>
            {
                var texts = CastToText(arguments, 0, call);
                return Lifting.Strict([], count, row => Bytes.From(QuoteLiteral(texts.GetValue(row)?.ToString())));
            }).NotStrict().StableIf(type != Text);
        }

        foreach (var (name, isNull) in new[] { ("num_nulls", true), ("num_nonnulls", false) })
        {
            set.AddKernel(name, [Any], Integer, (arguments, count, _) =>
                Lifting.Strict([], count, row => arguments.Count(argument => argument.IsNull(row) == isNull))).Variadic().NotStrict();
        }
    }

    private static Column CastToText(Column[] arguments, int index, CallContext call) =>
        call.ArgumentTypes[index] == Text ? arguments[index]
        : FunctionRegistry.Builtin.FindCast(call.ArgumentTypes[index].Base, Text)?.Function is { } cast
            ? cast.Kernel([arguments[index]], arguments[index].Length, call)
        : Print(arguments[index], call.ArgumentTypes[index], call.Format);

    private static void AddVariadic(FunctionSet set, string name, SqlType[] parameters, Func<string?[], string?> compose) =>
        set.AddKernel(name, parameters, Text, (arguments, count, call) =>
        {
            var texts = arguments.Select((argument, i) => Print(argument, call.ArgumentTypes[i], call.Format)).ToArray();
            return Lifting.Nullable<Bytes>([], count, row =>
                compose(Array.ConvertAll(texts, text => text.IsNull(row) ? null : text.Values[row].ToString())) is { } result
                    ? Bytes.From(result)
                    : null);
        }).Variadic().NotStrict().Stable();

    private static string QuoteLiteral(string? text) =>
        text is null ? "NULL" : $"{(text.Contains('\\') ? "E" : "")}'{text.Replace("'", "''").Replace(@"\", @"\\")}'";

    [GeneratedRegex(
        @"%%|%((?<position>[0-9]+)\$)?(?<left>-*)((?<star>\*)((?<from>[0-9]+)\$)?|(?<width>[0-9]+))?(?<type>.?)", RegexOptions.Singleline)]
    private static partial Regex Specifier();

    private static string? Format(string?[] arguments)
    {
        var next = 1;
        return arguments[0] is not { } template ? null : Specifier().Replace(template, match =>
        {
            var parts = match.Groups;
            var type = parts["type"].Value;
            if (match.Value == "%%")
            {
                return "%";
            }

            if (type is not ("s" or "I" or "L"))
            {
                throw Invalid(
                    type.Length == 0 ? "unterminated format() type specifier" : $"unrecognized format() type specifier \"{type}\"");
            }

            var width = parts["star"].Success
                ? Number(Take(parts["from"]) ?? "0")
                : parts["width"].Success ? Number(parts["width"].Value) : 0;
            var value = Take(parts["position"]);
            var text = type == "s" ? value ?? ""
                : type == "L" ? QuoteLiteral(value)
                : Identifiers.Quote(
                    value ?? throw new SqlException(SqlState.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier"));
            var padding = new string(' ', Math.Max(Math.Abs(width) - text.EnumerateRunes().Count(), 0));
            return width < 0 || parts["left"].Length > 0 ? text + padding : padding + text;
        });

        string? Take(Group position)
        {
            next = position.Success ? Number(position.Value) : next;
            return next == 0 ? throw Invalid("format specifies argument 0, but arguments are numbered from 1")
                : next < arguments.Length ? arguments[next++]
                : throw Invalid("too few arguments for format()");
        }

        static int Number(string text) =>
            Integer.Parse(Bytes.From(text), FormatSettings.Default) is > -(1 << 29) and < 1 << 29 and var number
                ? number
                : throw new SqlException(SqlState.NumericValueOutOfRange, "number is out of range");

        static SqlException Invalid(string message) => new(SqlState.InvalidParameterValue, message);
    }
}
