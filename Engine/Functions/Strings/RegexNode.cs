namespace Granary.Engine.Functions.Strings;

/// <summary>
/// A part of a regular expression. PostgreSQL gives the whole, and then each part from the left, the longest or the shortest text
/// that lets the rest match. Sets of positions decide that without backtracking.
/// </summary>
internal abstract class RegexNode
{
    /// <summary>Null where the part has no preference of its own.</summary>
    public bool? PrefersLong { get; protected init; }

    public bool Captures { get; protected init; }

    /// <summary>Gives the end of the preferred match from a position, and fills in its groups; null if there is none.</summary>
    public int? Match(Subject text, int start, Range?[] groups)
    {
        if (Reach(text, [start], backward: false) is not { Count: > 0 } ends)
        {
            return null;
        }

        var end = Prefer(ends);
        Divide(text, start, end, groups);
        return end;
    }

    /// <summary>Where matches that begin at these positions end; or, going backward, where those that end there begin.</summary>
    public abstract HashSet<int> Reach(Subject text, HashSet<int> from, bool backward);

    /// <summary>Shares text that this part is known to match among its capturing groups.</summary>
    public virtual void Divide(Subject text, int start, int end, Range?[] groups)
    {
    }

    public int Prefer(IEnumerable<int> ends) => PrefersLong == false ? ends.Min() : ends.Max();

    /// <summary>The text of one match, with the time that the match may take.</summary>
    public sealed class Subject(string value, CancellationToken cancellation)
    {
        private readonly long _deadline = Environment.TickCount64 + (long)RegexSearch.MatchLimit.TotalMilliseconds;

        public string Value => value;

        public CancellationToken Cancellation => cancellation;

        public void Check()
        {
            cancellation.ThrowIfCancellationRequested();
            if (Environment.TickCount64 > _deadline)
            {
                throw RegexSearch.TooComplex();
            }
        }
    }

    /// <summary>One character, or a constraint that takes none.</summary>
    public sealed class Atom(RegexSearch test, bool isConstraint) : RegexNode
    {
        private readonly bool[] _ascii =
            isConstraint ? [] : [.. Enumerable.Range(0, 128).Select(code => test.IsMatch($"{(char)code}", 0, CancellationToken.None))];

        public override HashSet<int> Reach(Subject text, HashSet<int> from, bool backward)
        {
            text.Check();
            var (value, reached) = (text.Value, new HashSet<int>());
            foreach (var at in from)
            {
                if (isConstraint || at != (backward ? 0 : value.Length))
                {
                    var width = isConstraint ? 0 : char.IsSurrogate(value[backward ? at - 1 : at]) ? 2 : 1;
                    var start = backward ? at - width : at;
                    var isAscii = !isConstraint && value[start] < _ascii.Length;
                    if (isAscii ? _ascii[value[start]] : test.IsMatch(value, start, text.Cancellation))
                    {
                        reached.Add(backward ? start : at + width);
                    }
                }
            }

            return reached;
        }
    }

    public sealed class Sequence : RegexNode
    {
        private readonly RegexNode[] _parts;

        public Sequence(RegexNode[] parts) => (_parts, PrefersLong, Captures) =
            (parts, Array.Find(parts, part => part.PrefersLong is not null)?.PrefersLong, parts.Any(part => part.Captures));

        public override HashSet<int> Reach(Subject text, HashSet<int> from, bool backward)
        {
            StackGuard.Check();
            text.Check();
            for (var i = 0; i < _parts.Length && from.Count > 0; i++)
            {
                from = _parts[backward ? _parts.Length - 1 - i : i].Reach(text, from, backward);
            }

            return from;
        }

        public override void Divide(Subject text, int start, int end, Range?[] groups)
        {
            StackGuard.Check();
            var allowed = new HashSet<int>[_parts.Length];
            for (var i = _parts.Length - 1; i >= 0; i--)
            {
                allowed[i] = i == _parts.Length - 1 ? [end] : _parts[i + 1].Reach(text, allowed[i + 1], backward: true);
            }

            foreach (var (part, ends) in _parts.Zip(allowed))
            {
                var stop = part.Prefer(part.Reach(text, [start], backward: false).Where(ends.Contains));
                if (part.Captures)
                {
                    part.Divide(text, start, stop, groups);
                }

                start = stop;
            }
        }
    }

    /// <summary>Alternatives, which capture as the group of this number if there is one.</summary>
    public sealed class Choice : RegexNode
    {
        private readonly RegexNode[] _branches;
        private readonly int? _group;

        public Choice(RegexNode[] branches, int? group) => (_branches, _group, PrefersLong, Captures) =
            (branches, group, branches is [var only] ? only.PrefersLong : true, group is not null || branches.Any(part => part.Captures));

        public override HashSet<int> Reach(Subject text, HashSet<int> from, bool backward) => _branches is [var only]
            ? only.Reach(text, from, backward)
            : [.. _branches.SelectMany(branch => branch.Reach(text, from, backward))];

        public override void Divide(Subject text, int start, int end, Range?[] groups)
        {
            if (_group is { } number)
            {
                groups[number] = start..end;
            }

            var taken = _branches is [var only] ? only
                : _branches.First(branch => branch.Reach(text, [start], backward: false).Contains(end));
            if (taken is { Captures: true })
            {
                taken.Divide(text, start, end, groups);
            }
        }
    }

    public sealed class Repeat : RegexNode
    {
        public const int Unlimited = int.MaxValue;

        private readonly RegexNode _body;
        private readonly int _least;
        private readonly int _most;

        public Repeat(RegexNode body, int least, int most, bool? prefersLong) =>
            (_body, _least, _most, PrefersLong, Captures) = (body, least, most, prefersLong ?? body.PrefersLong, body.Captures);

        public override HashSet<int> Reach(Subject text, HashSet<int> from, bool backward) => Reach(text, from, backward, _least, _most);

        // Only the last round captures.
        public override void Divide(Subject text, int start, int end, Range?[] groups)
        {
            if (_least > 0)
            {
                var last = _body.Reach(text, [end], backward: true);
                start = Prefer(Reach(text, [start], backward: false, _least - 1, _most - 1).Where(last.Contains));
            }
            else if (start < end)
            {
                start = LastRound(text, start, end);
            }
            else if (_most == 0 || _body.PrefersLong == false || !_body.Reach(text, [start], backward: false).Contains(end))
            {
                return;
            }

            _body.Divide(text, start, end, groups);
        }

        private int LastRound(Subject text, int start, int end)
        {
            HashSet<int>? rest = null;
            for (var round = 1; ; round++)
            {
                rest = rest is not null && _most == Unlimited ? rest : Reach(text, [end], backward: true, 0, _most - round);
                var stop = _body.Prefer(_body.Reach(text, [start], backward: false).Where(at => at > start && rest.Contains(at)));
                if (stop == end)
                {
                    return start;
                }

                start = stop;
            }
        }

        private HashSet<int> Reach(Subject text, HashSet<int> from, bool backward, int least, int most)
        {
            for (var round = 0; round < least && from.Count > 0; round++)
            {
                from = _body.Reach(text, from, backward);
            }

            var reached = new HashSet<int>(from);
            for (var round = least; round < most && from.Count > 0; round++)
            {
                from = [.. _body.Reach(text, from, backward).Where(reached.Add)];
            }

            return reached;
        }
    }
}
