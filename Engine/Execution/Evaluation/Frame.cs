namespace Granary.Engine.Execution.Evaluation;

/// <summary>The input of an expression: rows whose columns are decoded or gathered only when something reads them.</summary>
internal sealed class Frame
{
    private readonly Column?[] _columns;
    private readonly Func<int, Column>? _load;
    private readonly Func<int, int[], Column>? _loadSome;
    private readonly Frame? _source;
    private readonly int[]? _rows;

    public Frame(Batch batch) => (_columns, Count) = (batch.Columns, batch.Count);

    public Frame(int width, int count, Func<int, Column> load, Func<int, int[], Column>? loadSome = null) =>
        (_columns, Count, _load, _loadSome) = (new Column?[width], count, load, loadSome);

    private Frame(Frame source, int[] rows) => (_columns, Count, _source, _rows) = (new Column?[source.Width], rows.Length, source, rows);

    public static Frame Unit { get; } = new(Batch.Unit);

    public int Count { get; }

    public int Width => _columns.Length;

    public Column this[int position] => _columns[position] ??= _source is null ? _load!(position) : _source.Gather(position, _rows!);

    /// <summary>The columns of one frame, then those of another with as many rows.</summary>
    public static Frame Beside(Frame left, Frame right) =>
        new(left.Width + right.Width, left.Count, position => position < left.Width ? left[position] : right[position - left.Width]);

    /// <summary>Any rows, in any order.</summary>
    public Frame Take(int[] rows)
    {
        if (_source is null)
        {
            return new Frame(this, rows);
        }

        var composed = GC.AllocateUninitializedArray<int>(rows.Length);
        Lanes.Gather<int>(_rows, rows, composed);
        return new Frame(_source, composed);
    }

    /// <summary>Distinct rows in ascending order.</summary>
    public Frame Subset(int[] rows) => rows.Length == Count ? this : Take(rows);

    public Frame With(params Column[] more) => Beside(this, new Frame(new Batch(more, Count)));

    public Batch ToBatch() => ToBatch(Width, null);

    public Batch ToBatch(int width, Scratch? scratch)
    {
        using var loan = Scratch.Lend(scratch);
        var columns = new Column[width];
        for (var i = 0; i < width; i++)
        {
            columns[i] = this[i];
        }

        return new Batch(columns, Count);
    }

    private Column Gather(int position, int[] rows) =>
        _columns[position] is null && _loadSome is not null ? _loadSome(position, rows) : this[position].Take(rows);
}
