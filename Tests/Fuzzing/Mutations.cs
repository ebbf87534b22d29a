using System.Text;

namespace Granary.Tests.Fuzzing;

/// <summary>Small changes to good input, which reach further into a parser than noise does.</summary>
internal static class Mutations
{
    private static readonly string[] Marks =
        [.. "\"'\\(){}[],.:;-+*/?|^$%@#!<>=&_~ \t\n\r0159eETZxu".Select(mark => $"{mark}"), "é", "😀", "\u00a0", "\\u", "NULL", "\\."];

    private static readonly byte[][] Words =
        [[0], [0xFF], [0x80], [0x7F], [0xFF, 0xFF], [0x7F, 0xFF], [0, 0, 0, 0], [0xFF, 0xFF, 0xFF, 0xFF], [0x7F, 0xFF, 0xFF, 0xFF],
         [0x80, 0, 0, 0], [0x7F, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFE], [0x80, 0, 0, 0, 0, 0, 0, 1]];

    /// <summary>Numbers at the edges of types and of fields.</summary>
    public static string[] Numbers { get; } =
    [
        "0", "1", "-1", "2", "7", "13", "24", "60", "64", "256", "32767", "-32768", "65536", "294276", "2147483647", "-2147483648",
        "4294967296", "9223372036854775807", "-9223372036854775808", "99999999999999999999999", "0.5", "1e308", "1e-320", "1e99999999999",
    ];

    public static T Pick<T>(this Random random, IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    /// <summary>The result is text that a client could send: valid UTF-8, with no zero byte.</summary>
    public static string Mutate(this Random random, string text)
    {
        for (var changes = random.Next(1, 4); changes > 0; changes--)
        {
            var start = random.Next(text.Length + 1);
            var end = Math.Min(text.Length, start + random.Next(1, 6));
            var digits = text.AsSpan(start).IndexOfAnyInRange('0', '9');
            text = random.Next(8) switch
            {
                0 => text[..start],
                1 => text[..start] + text[end..],
                2 => text.Insert(start, random.Pick(Marks)),
                3 => text[..start] + random.Pick(Marks) + text[Math.Min(end, start + 1)..],
                4 => text.Insert(random.Next(text.Length + 1), text[start..end]),
                5 => text.Insert(start, string.Concat(Enumerable.Repeat(text[start..end], random.Pick([2, 8, 70])))),
                _ when digits >= 0 =>
                    text[..(start + digits)] + random.Pick(Numbers) + text[(start + digits)..].TrimStart([.. "0123456789"]),
                _ => text.Insert(start, random.Pick(Numbers)),
            };
        }

        return Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text));
    }

    public static byte[] Mutate(this Random random, byte[] bytes)
    {
        for (var changes = random.Next(1, 4); changes > 0; changes--)
        {
            var start = random.Next(bytes.Length + 1);
            var end = Math.Min(bytes.Length, start + random.Next(1, 17));
            var word = random.Next(2) == 0 ? random.Pick(Words) : [(byte)random.Next(256)];
            bytes = random.Next(10) switch
            {
                0 => bytes[..start],
                1 => [.. bytes[..start], .. bytes[end..]],
                2 => [.. bytes[..end], .. bytes[start..]],
                3 => [.. bytes[..start], .. word, .. bytes[start..]],
                _ => [.. bytes[..start], .. word, .. bytes.Skip(start + word.Length)],
            };
        }

        return bytes;
    }
}
