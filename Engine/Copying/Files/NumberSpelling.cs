using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;

namespace Granary.Engine.Copying.Files;

/// <summary>Decimal commas, and marks between groups of digits.</summary>
internal sealed partial class NumberSpelling(bool isInteger, char? given, Spelling?[] all) : Spelling
{
    private static readonly SearchValues<byte> Digits = SearchValues.Create("0123456789+-"u8);
    private static readonly SearchValues<byte> PointedDigits = SearchValues.Create("0123456789+-."u8);

    private char? _mark = given;

    /// <summary>The mark in a value such as 1,234.</summary>
    private char? _doubted;

    /// <summary>Whether the file's separator is one that is used where the comma is the decimal mark.</summary>
    public bool SuspectsCommas { get; set; }

    public override bool IsInDoubt => _doubted is not null && Mark is null;

    public override string? Finding => _mark == ',' ? "decimal comma" : null;

    /// <summary>Other columns may say that a mark is decimal, but they make thousands only of integers.</summary>
    private char? Mark => _mark ?? (
        all.OfType<NumberSpelling>().Select(other => other._mark).OfType<char>().Distinct().ToArray() is [var theirs]
            ? (isInteger || theirs == _doubted ? theirs : null)
            : !SuspectsCommas && (isInteger || _doubted == '.') ? '.' : null);

    public override void Observe(ReadOnlySpan<byte> text)
    {
        var last = _mark is null && text.Length <= MaxLength ? text.LastIndexOfAny((byte)'.', (byte)',') : -1;
        if (last < 0)
        {
            return;
        }

        var mark = (char)text[last];
        if (text.Length - last == 4 && EitherWay().IsMatch(Encoding.UTF8.GetString(text)))
        {
            _doubted = mark;
        }
        else
        {
            _mark = text.Count(text[last]) == 1 ? mark : mark == '.' ? ',' : '.';
        }
    }

    public override Bytes Rewrite(Bytes text)
    {
        if (text.Length > MaxLength || !text.Span.ContainsAnyExcept(_mark == '.' && !isInteger ? PointedDigits : Digits))
        {
            return text;
        }

        var spelled = text.ToString().Replace('\u2212', '-');
        if (spelled.AsSpan().ContainsAny('.', ','))
        {
            _mark = Mark ?? throw Unclear($"number \"{spelled}\" is ambiguous: its mark may set off decimals or thousands");
        }

        var number = (_mark == ',' ? WithComma() : WithPoint()).Match(spelled);
        if (!number.Success)
        {
            return WithComma().IsMatch(spelled) || WithPoint().IsMatch(spelled)
                ? throw Unclear($"number \"{spelled}\" does not have the decimal mark \"{_mark}\" of its column")
                : text;
        }

        var whole = string.Concat(number.Groups["whole"].Value.Where(letter => letter == '-' || char.IsAsciiDigit(letter)));
        var fraction = number.Groups["fraction"].Value;
        var isWhole = fraction.Length == 0 || (isInteger && !fraction.AsSpan().ContainsAnyExcept('0'));
        return Bytes.From($"{whole}{(isWhole ? "" : $".{fraction}")}{number.Groups["exponent"].Value}");
    }

    private static SqlException Unclear(string message) =>
        new(SqlState.InvalidTextRepresentation, message) { Hint = "Set the option DECIMAL to '.' or ','." };

    [GeneratedRegex(@"^[-+\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex EitherWay();

    [GeneratedRegex(@"^(?<whole>[-+]?([0-9]*|[1-9][0-9]{0,2}([,'’\s][0-9]{2,3})*[,'’\s][0-9]{3}))"
        + @"(\.(?<fraction>[0-9]*))?(?<exponent>[eE][-+]?[0-9]+)?$")]
    private static partial Regex WithPoint();

    [GeneratedRegex(@"^(?<whole>[-+]?([0-9]*|[1-9][0-9]{0,2}([.'’\s][0-9]{3})+))(,(?<fraction>[0-9]*))?(?<exponent>[eE][-+]?[0-9]+)?$")]
    private static partial Regex WithComma();
}
