using Granary.Engine.Catalogs;
using Granary.Engine.Queries;

namespace Granary.Engine.Copying.Files;

internal enum CellKind : byte
{
    /// <summary>The column takes its default.</summary>
    Absent,
    Null,

    /// <summary>Text as PostgreSQL reads it.</summary>
    Exact,

    /// <summary>Text as people write it.</summary>
    Spelled,
}

/// <summary>
/// Collects records of named texts, and loads them in batches. While a spelling is in doubt the records are held back, since a later
/// one may settle it.
/// </summary>
internal sealed class RecordLoader
{
    private const int BatchSize = 4 << 20;

    /// <summary>The most that is held back before a doubt becomes an error.</summary>
    private const int MaxHeldSize = 64 << 20;

    private const int CellSize = 12;
    private const int MaxQuoted = 100;

    private readonly LoadTarget _target;
    private readonly TableLoader _loader;
    private readonly Spelling?[] _spellings;
    private readonly ByteWriter _texts = new();
    private readonly List<Cell> _cells = [];
    private readonly List<long> _lines = [];

    public RecordLoader(LoadTarget target, CopyOptions options, TableLoader loader, bool listsColumns)
    {
        (_target, _loader, SkipsStrangers) = (target, loader, listsColumns);
        _spellings = new Spelling?[Columns.Length];
        for (var i = 0; options.Format == CopyFormat.Auto && i < Columns.Length; i++)
        {
            _spellings[i] = Spelling.For(Columns[i].Type.Base, options, _spellings);
        }
    }

    public ColumnDef[] Columns => _target.Columns;

    /// <summary>Where the statement lists its columns, the file may have others.</summary>
    public bool SkipsStrangers { get; }

    public bool IsLoneJson => Columns is [var only] && IsJson(only.Type);

    /// <summary>What was found out about the file, for the notice.</summary>
    public HashSet<string> Findings { get; } = [];

    /// <summary>What errors count: lines, or rows.</summary>
    public string Unit { get; set; } = "line";

    public IEnumerable<Spelling> Spellings => _spellings.OfType<Spelling>();

    private long HeldSize => _texts.Length + ((long)_cells.Count * CellSize) + ((long)_lines.Count * sizeof(long));

    public static bool IsJson(SqlType type) => type.Base.Name is "json" or "jsonb";

    public string Place(long line) => $"COPY {_target.Table}, {Unit} {line}";

    /// <summary>The column of that name, else the only one that differs in no more than case, spaces and punctuation; or -1.</summary>
    public int Find(string name)
    {
        static string Fold(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();
        var exact = Array.FindIndex(Columns, column => column.Name == name);
        return exact >= 0 || name.Length > 2 * MaxQuoted || Fold(name) is not { Length: > 0 } folded ? exact
            : Columns.Index().Where(column => Fold(column.Item.Name) == folded).ToArray() is [var only] ? only.Index
            : -1;
    }

    /// <summary>The column that a name in the file fills; -1 if it is to be skipped.</summary>
    public int Resolve(string name) => Find(name) is var column && (column >= 0 || SkipsStrangers) ? column
        : throw new SqlException(SqlState.UndefinedColumn, $"column \"{Cut(name)}\" of the file is not a column of \"{_target.Table}\"")
        {
            Hint = "To skip it, list the columns that are to be loaded.",
        };

    /// <summary>The columns that a header's names fill. An empty name fills none.</summary>
    public int[] Resolve(string[] names)
    {
        var columns = Array.ConvertAll(names, name => name.Length == 0 ? -1 : Resolve(name));
        foreach (var (index, column) in Columns.Index())
        {
            switch (columns.Count(index))
            {
                case > 1:
                    throw new SqlException(SqlState.DuplicateColumn, $"the file has column \"{column.Name}\" more than once");
                case 0 when SkipsStrangers:
                    throw new SqlException(SqlState.UndefinedColumn, $"the file has no column \"{column.Name}\"");
                case 0:
                    Findings.Add($"no column \"{column.Name}\"");
                    break;
            }
        }

        return columns;
    }

    public void Begin(long line)
    {
        _lines.Add(line);
        for (var i = 0; i < Columns.Length; i++)
        {
            _cells.Add(default);
        }
    }

    public void Set(int column, ReadOnlySpan<byte> text, CellKind kind)
    {
        var at = _cells.Count - Columns.Length + column;
        _cells[at] = _cells[at].Kind == CellKind.Absent ? new Cell(_texts.Length, text.Length, kind)
            : throw new SqlException(SqlState.DuplicateColumn, $"column \"{Columns[column].Name}\" is given more than once");
        _texts.Write(text);
        if (kind == CellKind.Spelled)
        {
            _spellings[column]?.Observe(text);
        }
    }

    public ValueTask EndAsync() =>
        HeldSize >= BatchSize && (HeldSize >= MaxHeldSize || !Array.Exists(_spellings, spelling => spelling is { IsInDoubt: true }))
            ? FlushAsync()
            : default;

    public async ValueTask FinishAsync()
    {
        await FlushAsync();
        Findings.UnionWith(Spellings.Select(spelling => spelling.Finding).OfType<string>());
    }

    private static string Cut(string text) => text.Length <= MaxQuoted ? text : $"{text[..MaxQuoted]}...";

    private async ValueTask FlushAsync()
    {
        var columns = new Column[Columns.Length];
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = await FillDefaultsAsync(i, Read(i));
        }

        try
        {
            await _loader.AddAsync(new Batch(columns, _lines.Count));
        }
        catch (SqlException refusal)
        {
            refusal.Context ??= refusal.Row is { } row ? Place(_lines[row]) : $"COPY {_target.Table}";
            throw;
        }

        _texts.Length = 0;
        _cells.Clear();
        _lines.Clear();
    }

    private Cell CellAt(int row, int column) => _cells[(row * Columns.Length) + column];

    private Column Read(int column)
    {
        var reader = FieldReader.For(Columns[column].Type, _lines.Count + 1, _target.Format);
        for (var row = 0; row < _lines.Count; row++)
        {
            var cell = CellAt(row, column);
            if (cell.Kind is CellKind.Absent or CellKind.Null)
            {
                reader.AddNull();
                continue;
            }

            var text = _texts.Since(cell.Start).Slice(0, cell.Length);
            try
            {
                reader.Add(cell.Kind == CellKind.Spelled && _spellings[column] is { } spelling ? spelling.Rewrite(text) : text);
            }
            catch (SqlException fault)
            {
                fault.Context = $"{Place(_lines[row])}, column {Columns[column].Name}: \"{Cut(text.ToString())}\"";
                throw;
            }
        }

        return reader.Build(_lines.Count);
    }

    private async ValueTask<Column> FillDefaultsAsync(int column, Column given)
    {
        var absent = Enumerable.Range(0, _lines.Count).Count(row => CellAt(row, column).Kind == CellKind.Absent);
        if (absent == 0)
        {
            return given;
        }

        var (defaults, flat) = ((await _loader.DefaultsAsync(Columns[column], absent)).Flatten(), given.Flatten());
        var filled = ColumnBuilder.For(Columns[column].Type.Physical, _lines.Count);
        for (int row = 0, next = 0; row < _lines.Count; row++)
        {
            var isAbsent = CellAt(row, column).Kind == CellKind.Absent;
            filled.AppendRow(isAbsent ? defaults : flat, isAbsent ? next++ : row);
        }

        return filled.Build();
    }

    private readonly record struct Cell(int Start, int Length, CellKind Kind);
}
