namespace Granary.Tests.Support;

internal enum StepKind
{
    Run,
    Block,
    Resume,
    Retry,
}

internal sealed record Step(int Line, string Connection, StepKind Kind, string Sql, string? CopyData, List<string> Expected);

/// <summary>A file of SQL with the output that it must give. <c>Tests/Scripts/README.md</c> describes the format.</summary>
internal sealed class Script
{
    private const string Output = "-->";
    private const string Directive = "--!";

    private readonly string[] _lines;
    private int _next;

    public Script(string text)
    {
        _lines = text.ReplaceLineEndings("\n").Split('\n');
        var (connection, kind) = ("main", StepKind.Run);
        while (_next < _lines.Length)
        {
            var line = _lines[_next];
            if (line.Length > 0 && !line.StartsWith("--", StringComparison.Ordinal))
            {
                ReadStatement(connection, kind);
                kind = StepKind.Run;
                continue;
            }

            _next++;
            if (line.StartsWith(Output, StringComparison.Ordinal))
            {
                Steps[^1].Expected.Add(line[Math.Min(line.Length, Output.Length + 1)..]);
            }
            else if (line.StartsWith(Directive, StringComparison.Ordinal))
            {
                Obey(line[Directive.Length..].Split(' ', StringSplitOptions.RemoveEmptyEntries), ref connection, ref kind);
            }
        }
    }

    public List<Step> Steps { get; } = [];

    public bool IsPlainPostgres { get; private set; }

    /// <summary>The names of the layouts in which it runs; null for all.</summary>
    public string[]? Layouts { get; private set; }

    private void Obey(string[] words, ref string connection, ref StepKind kind)
    {
        switch (words)
        {
            case ["postgres"]:
                IsPlainPostgres = true;
                break;
            case ["layouts", .. var names]:
                Layouts = names;
                break;
            case ["on", var name]:
                connection = name;
                break;
            case ["blocks" or "eventually"]:
                kind = words[0] == "blocks" ? StepKind.Block : StepKind.Retry;
                break;
            case ["resumes"]:
                Steps.Add(new Step(_next, connection, StepKind.Resume, "", null, []));
                break;
            default:
                throw new FormatException($"Line {_next}: unknown directive.");
        }
    }

    private void ReadStatement(string connection, StepKind kind)
    {
        var first = _next + 1;
        var sql = string.Join('\n', ReadThrough((line, before) => line.EndsWith(';') && (before + line).Split("$$").Length % 2 == 1));
        var isCopyIn = sql.StartsWith("COPY", StringComparison.Ordinal) && sql.Contains("FROM STDIN", StringComparison.Ordinal);
        var data = isCopyIn ? string.Concat(ReadThrough((line, _) => line == "\\.").SkipLast(1).Select(line => line + "\n")) : null;
        Steps.Add(new Step(first, connection, kind, sql, data, []));
    }

    /// <summary>Takes lines up to one that is the last, given the text before it.</summary>
    private string[] ReadThrough(Func<string, string, bool> isLast)
    {
        var first = _next;
        while (!isLast(_lines[_next], string.Join('\n', _lines[first.._next])))
        {
            _next = _next + 1 < _lines.Length ? _next + 1 : throw new FormatException($"Line {first + 1}: this never ends.");
        }

        return _lines[first..++_next];
    }
}
