using System.Text;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Strings;

internal sealed class StringFunctions : IFunctionFamily
{
    private const int MaxBytes = (1 << 30) - 5;

    private static readonly Bytes Space = Bytes.From(" ");

    public static Bytes Lower(Bytes text) => ChangeCase(text, toUpper: false);

    public static Bytes Concatenate(Bytes a, Bytes b) =>
        (long)a.Length + b.Length <= MaxBytes ? new([.. a.Span, .. b.Span]) : throw TooLong();

    /// <summary>The parts between the separators. An empty separator separates nothing.</summary>
    public static List<Bytes> Split(Bytes text, Bytes separator, CancellationToken cancellation)
    {
        List<Bytes> parts = [];
        while (separator.Length > 0 && Substrings.Find(text.Span, separator.Span, cancellation) is >= 0 and var at)
        {
            parts.Add(text.Slice(0, at));
            text = From(text, at + separator.Length);
        }

        parts.Add(text);
        return parts;
    }

    public void Register(FunctionSet set)
    {
        AddSlicing(set, Text, Utf8Text.OffsetOf, Utf8Text.CountCharacters);
        AddSlicing(set, Bytea, (bytes, count) => (int)Math.Min(count, bytes.Length), bytes => bytes.Length);
        set.Add("char_length", Text, Integer, text => Utf8Text.CountCharacters(text.Span)).Also("character_length");
        set.Add("length", BuiltinTypes.Char, Integer, text =>
            Utf8Text.CountCharacters(Utf8Text.TrimPadding(text).Span)).Also("char_length", "character_length");
        set.Add("octet_length", BuiltinTypes.Char, Integer, text => text.Length);
        set.Add("lower", Text, Text, Lower);
        set.Add("upper", Text, Text, text => ChangeCase(text, toUpper: true));
        set.Add("initcap", Text, Text, text => Characters(text) is var runes
            ? Join(runes.Select((rune, i) =>
                i > 0 && Rune.IsLetterOrDigit(runes[i - 1]) ? Rune.ToLowerInvariant(rune) : Rune.ToUpperInvariant(rune)))
            : text);
        set.Add("left", Text, Integer, Text, (text, count) => text.Slice(0, Boundary(text, count, isFromEnd: count < 0)));
        set.Add("right", Text, Integer, Text, (text, count) => From(text, Boundary(text, count, isFromEnd: count >= 0)));
        set.Add("starts_with", Text, Text, BuiltinTypes.Boolean, (text, prefix) => text.Span.StartsWith(prefix.Span)).Also("^@");
        set.Add("reverse", Text, Text, text => Join(Enumerable.Reverse(Characters(text))));
        set.Add("repeat", Text, Integer, Text, (text, count) => Repeat(text, Math.Max(count, 0)));
        set.Add("replace", Text, Text, Text, Text, Replace);
        set.Add("translate", Text, Text, Text, Text, Translate);
        set.Add("split_part", Text, Text, Integer, Text, (text, separator, position, call) => position == 0
            ? throw new SqlException(SqlState.InvalidParameterValue, "field position must not be zero")
            : Split(text, separator, call.Cancellation) is var parts
                ? parts.ElementAtOrDefault(position > 0 ? position - 1 : parts.Count + position)
                : default);
        set.Add("lpad", Text, Integer, Text, Text, (text, length, fill) => Pad(text, length, fill, isLeft: true)).Defaults(Space);
        set.Add("rpad", Text, Integer, Text, Text, (text, length, fill) => Pad(text, length, fill, isLeft: false)).Defaults(Space);
        set.Add("ascii", Text, Integer, text => Characters(text).FirstOrDefault().Value);
        set.Add("chr", Integer, Text, code => code > 0 && Rune.IsValid(code) ? Join([new Rune(code)])
            : code < 0 ? throw new SqlException(SqlState.InvalidParameterValue, "character number must be positive")
            : throw new SqlException(SqlState.ProgramLimitExceeded, code == 0
                ? "null character not permitted"
                : $"requested character not valid for encoding: {code}"));
        set.Add("to_hex", Integer, Text, value => Bytes.From($"{value:x}"));
        set.Add("to_hex", BigInt, Text, value => Bytes.From($"{value:x}"));
    }

    // Text counts characters and bytea counts bytes; the functions are otherwise the same.
    private static void AddSlicing(
        FunctionSet set, SqlType<Bytes> type, Func<ReadOnlySpan<byte>, long, int> offsetOf, Func<ReadOnlySpan<byte>, int> count)
    {
        set.Add("||", type, type, type, Concatenate).Also(type.Name + "cat");
        set.Add("length", type, Integer, value => count(value.Span));
        set.Add("octet_length", type, Integer, value => value.Length);
        set.Add("bit_length", type, Integer, value => value.Length * 8);
        set.Add("position", type, type, Integer, (value, part, call) =>
            Substrings.Find(value.Span, part.Span, call.Cancellation) is >= 0 and var at ? count(value.Span[..at]) + 1 : 0)
            .Also(type == Text ? ["strpos"] : []);
        set.Add("substring", type, Integer, type, (value, start) => From(value, Offset(value, start))).Also("substr");
        set.Add("substring", type, Integer, Integer, type, (value, start, length) => length < 0
            ? throw NegativeLength()
            : From(value.Slice(0, Offset(value, (long)start + length)), Offset(value, start))).Also("substr");
        set.Add("overlay", type, type, Integer, type, (value, part, start) => Overlay(value, part, start, count(part.Span)));
        set.Add("overlay", type, type, Integer, Integer, type, Overlay);
        foreach (var (name, isLeft, isRight) in new[] { ("btrim", true, true), ("ltrim", true, false), ("rtrim", false, true) })
        {
            var trim = set.Add(name, type, type, type, (value, unwanted) =>
            {
                while (isLeft && Offset(value, 2) is > 0 and var size && unwanted.Span.IndexOf(value.Span[..size]) >= 0)
                {
                    value = From(value, size);
                }

                while (isRight && value.Length > 0 && LastStart(value.Span) is var last && unwanted.Span.IndexOf(value.Span[last..]) >= 0)
                {
                    value = value.Slice(0, last);
                }

                return value;
            });
            if (type == Text)
            {
                trim.Defaults(Space);
            }
        }

        int Offset(Bytes value, long position) => offsetOf(value.Span, Math.Max(position - 1, 0));

        int LastStart(ReadOnlySpan<byte> value) =>
            type == Text ? value.LastIndexOfAnyExceptInRange((byte)0x80, (byte)0xBF) : value.Length - 1;

        Bytes Overlay(Bytes value, Bytes part, int start, int length) => start <= 0
            ? throw NegativeLength()
            : new Bytes([.. value.Span[..Offset(value, start)], .. part.Span, .. value.Span[Offset(value, (long)start + length)..]]);
    }

    private static SqlException NegativeLength() => new(SqlState.SubstringError, "negative substring length not allowed");

    private static Bytes From(Bytes text, int offset) => text.Slice(offset, text.Length - offset);

    private static Rune[] Characters(Bytes text) => [.. text.ToString().EnumerateRunes()];

    private static Bytes Join(IEnumerable<Rune> characters) => Bytes.From(string.Concat(characters));

    private static int Boundary(Bytes text, long count, bool isFromEnd) =>
        Utf8Text.OffsetOf(text.Span, isFromEnd ? Utf8Text.CountCharacters(text.Span) - Math.Abs(count) : Math.Abs(count));

    private static Bytes ChangeCase(Bytes text, bool toUpper)
    {
        var changed = new byte[text.Length];
        var status = toUpper ? Ascii.ToUpper(text.Span, changed, out _) : Ascii.ToLower(text.Span, changed, out _);
        return status == System.Buffers.OperationStatus.Done
            ? new Bytes(changed)
            : Bytes.From(toUpper ? text.ToString().ToUpperInvariant() : text.ToString().ToLowerInvariant());
    }

    private static SqlException TooLong() => new(SqlState.ProgramLimitExceeded, "requested length too large");

    private static Bytes Repeat(Bytes text, long count)
    {
        var result = text.Length * count <= MaxBytes ? new byte[text.Length * count] : throw TooLong();
        for (var at = 0; at < result.Length; at += text.Length)
        {
            text.Span.CopyTo(result.AsSpan(at));
        }

        return new Bytes(result);
    }

    private static Bytes Replace(Bytes text, Bytes from, Bytes to, CallContext call)
    {
        var result = new ByteWriter(text.Length);
        foreach (var (index, part) in Split(text, from, call.Cancellation).Index())
        {
            result.Write(index == 0 ? default : to.Span);
            result.Write(part.Span);
        }

        return result.Since(0);
    }

    private static Bytes Translate(Bytes text, Bytes from, Bytes to)
    {
        var (targets, places) = (Characters(to), new Dictionary<Rune, int>());
        foreach (var (place, source) in Characters(from).Index())
        {
            places.TryAdd(source, place);
        }

        return Join(Characters(text).SelectMany(rune => places.TryGetValue(rune, out var at) ? targets.Skip(at).Take(1) : [rune]));
    }

    private static Bytes Pad(Bytes text, int length, Bytes fill, bool isLeft)
    {
        var missing = (long)length - Utf8Text.CountCharacters(text.Span);
        if (missing <= 0 || fill.Length == 0)
        {
            return text.Slice(0, Utf8Text.OffsetOf(text.Span, length));
        }

        var padding = Repeat(fill, (missing / Utf8Text.CountCharacters(fill.Span)) + 1);
        padding = padding.Slice(0, Utf8Text.OffsetOf(padding.Span, missing));
        return isLeft ? Concatenate(padding, text) : Concatenate(text, padding);
    }
}
