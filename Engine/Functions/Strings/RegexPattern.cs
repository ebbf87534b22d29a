using System.Globalization;
using System.Text.RegularExpressions;

namespace Granary.Engine.Functions.Strings;

/// <summary>
/// A compiled regular expression. .NET finds whether and where a match starts, which no preference changes, and a tree of
/// <see cref="RegexNode"/> finds where it ends and what it captures. With a back reference, .NET's first fit stands.
/// </summary>
internal sealed partial class RegexPattern
{
    private const int MaxRepeats = 255;

    /// <summary>Counts within counts multiply, and .NET takes memory for each round without looking at its time limit.</summary>
    private const int MaxSteps = 1 << 21;

    private readonly RegexSearch _search;
    private readonly Func<string, RegexSearch> _compile;
    private readonly Queue<string> _tokens;
    private readonly Dictionary<string, RegexNode.Atom> _atoms = [];
    private readonly RegexNode? _tree;
    private int _groups;
    private bool _refersBack;

    /// <summary>The pattern is one that .NET has accepted as <paramref name="search"/>; empty if it is literal text.</summary>
    public RegexPattern(RegexSearch search, string pattern, Func<string, RegexSearch> compile)
    {
        (_search, _compile) = (search, compile);
        var isExpanded = search.Options.HasFlag(RegexOptions.IgnorePatternWhitespace);
        _tokens = new Queue<string>();
        var isComment = false;
        foreach (var token in Token().Matches(pattern).Select(match => match.Value))
        {
            isComment = isExpanded && (token == "#" || (isComment && !token.Contains('\n')));
            if (!isComment && !(isExpanded && string.IsNullOrWhiteSpace(token)) && !token.StartsWith("(?#", StringComparison.Ordinal))
            {
                _tokens.Enqueue(token);
            }
        }

        CheckSteps();

        // Without a choice to make, every rule gives the same match.
        var hasChoice = _tokens.Any(token => token == "|" || IsQuantifier(token));
        var tree = ReadChoice(group: null);
        _tree = hasChoice && !_refersBack ? tree : null;
    }

    /// <summary>
    /// The pattern to search by. .NET can spin, past its time limit, on a lazy loop whose body may be empty, so laziness is left to
    /// the tree wherever there is one.
    /// </summary>
    public static string ForSearch(string pattern)
    {
        var refersBack = false;
        foreach (var token in Token().Matches(pattern).Select(match => match.Value))
        {
            refersBack |= token == "[" ? throw RegexSyntax.Invalid("brackets [] not balanced") : IsBackReference(token);
        }

        return refersBack
            ? pattern
            : Token().Replace(pattern, token => IsQuantifier(token.Value) && token.Value is [_, .., '?'] ? token.Value[..^1] : token.Value);
    }

    public bool IsMatch(string text, CancellationToken cancellation) => _search.IsMatch(text, 0, cancellation);

    /// <summary>Each match from a position on: the whole of it, and then its groups.</summary>
    public IEnumerable<Range?[]> Matches(string text, int from, CancellationToken cancellation)
    {
        while (from <= text.Length && _search.Match(text, from, cancellation) is { Success: true } found)
        {
            var (start, end) = (found.Index, found.Index + found.Length);
            var groups = new Range?[found.Groups.Count];
            if (_tree?.Match(new(text, cancellation), start, groups) is { } preferred)
            {
                end = preferred;
            }
            else
            {
                groups = [.. found.Groups.Values.Select(group => group.Success ? group.Index..(group.Index + group.Length) : (Range?)null)];
            }

            groups[0] = start..end;
            yield return groups;
            from = end > start ? end : end + (end < text.Length && char.IsHighSurrogate(text[end]) ? 2 : 1);
        }
    }

    [GeneratedRegex(
        @"\(\?#[^)]*\)|\\(u[0-9a-fA-F]{4}|c.|0[0-7]{0,2}|[1-3][0-7]{2})|([*+?]|\{[0-9]+(,[0-9]*)?\})\??|[\uD800-\uDBFF].|"
        + RegexSyntax.Constructs + "|.",
        RegexOptions.Singleline)]
    private static partial Regex Token();

    private static bool IsQuantifier(string token) => token is ['*' or '+' or '?', ..] or ['{', _, ..];

    private static bool IsBackReference(string token) => token is ['\\', >= '1' and <= '9'];

    private static RegexNode.Repeat Quantified(RegexNode atom, string quantifier)
    {
        var bounds = quantifier[0] switch { '*' => "0,", '+' => "1,", '?' => "0,1", _ => quantifier.Trim('{', '}', '?') };
        var counts = Array.ConvertAll(bounds.Split(','), count => count.Length == 0 ? RegexNode.Repeat.Unlimited
            : int.Parse(count, CultureInfo.InvariantCulture) is <= MaxRepeats and var number ? number
            : throw RegexSyntax.Invalid("invalid repetition count(s)"));
        return new RegexNode.Repeat(atom, counts[0], counts[^1], counts.Length == 1 ? null : quantifier is not [_, .., '?']);
    }

    /// <summary>Counts the atoms that the pattern would have with each least count written out.</summary>
    private void CheckSteps()
    {
        var (outer, steps, last) = (new Stack<long>(), 0L, 0L);
        foreach (var token in _tokens)
        {
            if (token[0] == '(')
            {
                outer.Push(steps);
                (steps, last) = (0, 0);
            }
            else if (token == ")" && outer.TryPop(out var before))
            {
                (steps, last) = (before + steps + 1, steps + 1);
            }
            else if (token is ['{', _, ..])
            {
                steps += last * (Math.Max(int.Parse(token.Split('{', ',', '}')[1], CultureInfo.InvariantCulture), 1) - 1);
            }
            else
            {
                (steps, last) = (steps + 1, 1);
            }

            if (steps > MaxSteps)
            {
                throw RegexSyntax.Invalid("regular expression is too complex");
            }
        }
    }

    private RegexNode.Choice ReadChoice(int? group)
    {
        StackGuard.Check();
        List<List<RegexNode>> branches = [[]];
        while (_tokens.TryDequeue(out var token) && token != ")")
        {
            if (token == "|")
            {
                branches.Add([]);
                continue;
            }

            var atom = ReadAtom(token);
            branches[^1].Add(_tokens.TryPeek(out var next) && IsQuantifier(next) ? Quantified(atom, _tokens.Dequeue()) : atom);
        }

        return new RegexNode.Choice([.. branches.Select(parts => new RegexNode.Sequence([.. parts]))], group);
    }

    private RegexNode ReadAtom(string token)
    {
        if (IsBackReference(token))
        {
            _refersBack = true;
            return token[1] - '0' <= _groups ? new RegexNode.Sequence([]) : throw RegexSyntax.Invalid("invalid backreference number");
        }

        return token switch
        {
            "(" => ReadChoice(++_groups),
            "(?:" => ReadChoice(group: null),
            ['(', ..] => new RegexNode.Atom(_compile(ForSearch(ReadLookaround(token))), isConstraint: true),
            _ => _atoms.GetValueOrDefault(token) ?? (_atoms[token] = new RegexNode.Atom(
                _compile(token), token is "^" or "$" or "[[:<:]]" or "[[:>:]]" or ['\\', 'A' or 'Z' or 'm' or 'M' or 'y' or 'Y'])),
        };
    }

    private string ReadLookaround(string opening)
    {
        List<string> tokens = [opening];
        for (var depth = 1; depth > 0 && _tokens.TryDequeue(out var token);)
        {
            depth += token[0] == '(' ? 1 : token == ")" ? -1 : 0;
            _groups += token == "(" ? 1 : 0;
            tokens.Add(IsBackReference(token) ? throw RegexSyntax.Invalid("invalid backreference number") : token);
        }

        return string.Concat(tokens);
    }
}
