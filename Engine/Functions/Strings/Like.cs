using System.Text;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Strings;

internal sealed class Like : IFunctionFamily
{
    // Bytes that UTF-8 never has stand for the wildcards of a compiled pattern.
    private const byte AnyRun = 0xFF;
    private const byte AnyOne = 0xFE;

    public void Register(FunctionSet set)
    {
        foreach (var type in new[] { Text, BuiltinTypes.Char, Name })
        {
            Add("~~", type, wanted: true, ignoresCase: false).Also("like");
            Add("!~~", type, wanted: false, ignoresCase: false).Also("notlike");
            Add("~~*", type, wanted: true, ignoresCase: true);
            Add("!~~*", type, wanted: false, ignoresCase: true);
        }

        set.Add("like_escape", Text, Text, Text, Escape);
        set.Add("like_escape", Bytea, Bytea, Bytea, (pattern, escape) =>
            new Bytes(Encoding.Latin1.GetBytes(Escape(AsText(pattern), AsText(escape)).ToString())));
        set.Add("~~", Bytea, Bytea, BuiltinTypes.Boolean, (data, pattern, call) =>
            Compile(AsText(pattern).Span, wanted: true, call.Cancellation)(AsText(data)));
        set.Add("!~~", Bytea, Bytea, BuiltinTypes.Boolean, (data, pattern, call) =>
            Compile(AsText(pattern).Span, wanted: false, call.Cancellation)(AsText(data)));

        Registration Add(string symbol, SqlType type, bool wanted, bool ignoresCase) =>
            set.AddKernel(symbol, [type, Text], BuiltinTypes.Boolean, (arguments, count, call) =>
            {
                var given = ignoresCase
                    ? Array.ConvertAll(arguments, column => column.Map<Bytes, Bytes>(StringFunctions.Lower))
                    : arguments;
                return Lifting.Prepared(given[1], given[0], count, (Bytes pattern) => Compile(pattern.Span, wanted, call.Cancellation));
            });
    }

    public static void CheckEscape(Bytes escape)
    {
        if (Utf8Text.CountCharacters(escape.Span) > 1)
        {
            throw new SqlException(SqlState.InvalidEscapeSequence, "invalid escape string")
            {
                Hint = "Escape string must be empty or one character.",
            };
        }
    }

    // One character for each byte.
    private static Bytes AsText(Bytes data) => Bytes.From(Encoding.Latin1.GetString(data.Span));

    private static Bytes Escape(Bytes pattern, Bytes escape)
    {
        CheckEscape(escape);
        var result = new ByteWriter();
        var isEscaped = false;
        for (var rest = pattern.Span; !rest.IsEmpty; rest = rest[(isEscaped ? escape.Length : 1)..])
        {
            var wasEscaped = isEscaped;
            isEscaped = !wasEscaped && escape.Length > 0 && rest.StartsWith(escape.Span);
            result.Write(isEscaped ? @"\"u8 : rest[0] == '\\' && !wasEscaped ? @"\\"u8 : rest[..1]);
        }

        return result.Since(0);
    }

    private static Func<Bytes, bool> Compile(ReadOnlySpan<byte> source, bool wanted, CancellationToken cancellation)
    {
        List<byte> compiled = [];
        for (var at = 0; at < source.Length; at++)
        {
            compiled.Add(source[at] switch
            {
                (byte)'%' => AnyRun,
                (byte)'_' => AnyOne,
                (byte)'\\' => ++at < source.Length
                    ? source[at]
                    : throw new SqlException(SqlState.InvalidEscapeSequence, "LIKE pattern must not end with escape character"),
                var literal => literal,
            });
        }

        byte[] pattern = [.. compiled];
        var core = pattern.AsSpan().Trim(AnyRun).ToArray();
        return pattern switch
        {
            _ when core.Contains(AnyRun) && !core.Contains(AnyOne) => InOrder(pattern, wanted, cancellation),
            _ when core.AsSpan().ContainsAny(AnyRun, AnyOne) => text => Matches(text.Span, pattern, cancellation) == wanted,
            [AnyRun, .., AnyRun] => text => Substrings.Find(text.Span, core, cancellation) >= 0 == wanted,
            [AnyRun, ..] => text => text.Span.EndsWith(core) == wanted,
            [.., AnyRun] => text => text.Span.StartsWith(core) == wanted,
            _ => text => text.Span.SequenceEqual(core) == wanted,
        };
    }

    /// <summary>For a pattern of texts between runs. Taking the first place of each leaves the most room for the next.</summary>
    private static Func<Bytes, bool> InOrder(byte[] pattern, bool wanted, CancellationToken cancellation)
    {
        List<byte[]> parts = [];
        foreach (var part in pattern.AsSpan().Split(AnyRun))
        {
            parts.Add(pattern[part]);
        }

        return text =>
        {
            if (!text.Span.StartsWith(parts[0]))
            {
                return !wanted;
            }

            var rest = text.Span[parts[0].Length..];
            for (var i = 1; i < parts.Count - 1; i++)
            {
                var at = Substrings.Find(rest, parts[i], cancellation);
                if (at < 0)
                {
                    return !wanted;
                }

                rest = rest[(at + parts[i].Length)..];
            }

            return rest.EndsWith(parts[^1]) == wanted;
        };
    }

    // After a mismatch only the latest run needs to grow.
    private static bool Matches(ReadOnlySpan<byte> text, ReadOnlySpan<byte> pattern, CancellationToken cancellation)
    {
        var (at, next, runEnd, afterRun) = (0, 0, 0, -1);
        while (at < text.Length)
        {
            var wanted = next < pattern.Length ? pattern[next++] : -1;
            if (wanted == AnyRun)
            {
                (runEnd, afterRun) = (at, next);
            }
            else if (wanted == AnyOne || wanted == text[at])
            {
                at += wanted == AnyOne ? Utf8Text.OffsetOf(text[at..], 1) : 1;
            }
            else if (afterRun >= 0)
            {
                cancellation.ThrowIfCancellationRequested();
                runEnd += Utf8Text.OffsetOf(text[runEnd..], 1);
                (at, next) = (runEnd, afterRun);
            }
            else
            {
                return false;
            }
        }

        return !pattern[next..].ContainsAnyExcept(AnyRun);
    }
}
