using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Binding;

/// <summary>A name for a value: a column of a FROM item, or of a query's result.</summary>
internal sealed record NamedValue(string Name, Expr Value)
{
    /// <summary>A system column, which <c>*</c> leaves out.</summary>
    public bool IsHidden { get; init; }

    /// <summary>The table and ordinal that it comes straight from.</summary>
    public (int Oid, int Ordinal)? Origin { get; init; }

    /// <summary>Hears of its use. It goes with the column, so that no alias or join can hide the use.</summary>
    public RelationAccess? Access { get; init; }

    public NamedValue NoteRead()
    {
        if (Origin is { } origin)
        {
            Access?.Read.Add(origin.Ordinal);
        }

        return this;
    }
}

/// <summary>A FROM item, as names see it.</summary>
internal sealed record RangeEntry(string? Alias, NamedValue[] Columns)
{
    public Relation? Relation { get; init; }

    public RelationAccess? Access { get; init; }

    /// <summary>What row policies ask of its rows.</summary>
    public Expr? Visibility { get; init; }

    /// <summary>For a table: where its rows' values and addresses are.</summary>
    public RowSource? Rows { get; init; }

    /// <summary>False inside a join, whose own entry offers the columns; the alias still reaches them.</summary>
    public bool OffersColumns { get; init; } = true;

    public bool IsJoin { get; init; }

    /// <summary>Whether an outer join may give NULL for its rows.</summary>
    public bool IsNullable { get; init; }

    /// <summary>Whether the alias alone means its one column, as for a function that returns plain values.</summary>
    public bool IsScalar { get; init; }

    /// <summary>The ordinals that names have reached.</summary>
    public HashSet<int> Used { get; } = [];

    public IEnumerable<NamedValue> Visible => Columns.Where(column => !column.IsHidden);

    public NamedValue Use(NamedValue column)
    {
        if (column.Origin is { } origin)
        {
            Used.Add(origin.Ordinal);
        }

        return column.NoteRead();
    }
}

/// <summary>A part of a statement, by its name in errors, and what its expressions may hold.</summary>
internal sealed record Clause(string Name, bool Aggregates = false, bool Windows = false, bool Sets = false, bool Subqueries = true)
{
    public static Clause Select { get; } = new("SELECT", Aggregates: true, Windows: true, Sets: true);

    public static Clause Where { get; } = new("WHERE");
}

/// <summary>The names that an expression can see at one level of a statement, and the calls that belong to that level.</summary>
internal sealed class Scope(Scope? outer, IEnumerable<RangeEntry>? entries = null)
{
    public Scope? Outer { get; } = outer;

    public List<RangeEntry> Entries { get; } = [.. entries ?? []];

    public Dictionary<string, CommonTableBinder> CommonTables { get; } = [];

    /// <summary>The clause that is being bound.</summary>
    public Clause Clause { get; set; } = Clause.Where;

    public List<AggregateCall> Aggregates { get; } = [];

    /// <summary>The arguments of ordered-set aggregates that must have one value in each group.</summary>
    public List<Expr> DirectArguments { get; } = [];

    /// <summary>The calls of GROUPING, with their arguments.</summary>
    public List<(ColumnRef Column, Expr[] Keys)> Groupings { get; } = [];

    public WindowBinder? Windows { get; set; }

    public IEnumerable<Scope> Chain()
    {
        for (var scope = this; scope is not null; scope = scope.Outer)
        {
            yield return scope;
        }
    }

    public NamedValue? FindColumn(string name)
    {
        foreach (var scope in Chain())
        {
            var offered = scope.Entries.Where(entry => entry.OffersColumns);
            if (FindIn(offered, name) is { } found)
            {
                return scope.Use(found);
            }
        }

        return null;
    }

    public RangeEntry? FindEntry(string alias) => Chain()
        .Select(scope => scope.Entries.FindAll(entry => entry.Alias == alias))
        .FirstOrDefault(found => found.Count > 0) switch
    {
        null => null,
        [var only] => only,
        _ => throw new SqlException(SqlState.AmbiguousAlias, $"table reference \"{alias}\" is ambiguous"),
    };

    public static NamedValue? FindIn(IEnumerable<RangeEntry> entries, string name)
    {
        NamedValue? found = null;
        foreach (var entry in entries)
        {
            foreach (var column in entry.Columns)
            {
                if (column.Name == name)
                {
                    found = found is null
                        ? column
                        : throw new SqlException(SqlState.AmbiguousColumn, $"column reference \"{name}\" is ambiguous");
                }
            }
        }

        return found;
    }

    /// <summary>Notes the use of a column with the table that it comes from.</summary>
    public NamedValue Use(NamedValue column)
    {
        Entries.Find(entry => entry.Relation is not null && entry.Relation.Oid == column.Origin?.Oid)?.Use(column);
        return column.NoteRead();
    }

    /// <summary>The ids of all columns of this level's FROM items.</summary>
    public HashSet<int> ColumnIds()
    {
        var ids = new HashSet<int>();
        foreach (var column in Entries.SelectMany(entry => entry.Columns))
        {
            column.Value.AddColumnIds(ids);
        }

        return ids;
    }
}
