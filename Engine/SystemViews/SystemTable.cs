using System.Collections;
using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.SystemViews;

/// <summary>
/// Defines a system relation by its rows and a list of columns: a name, a type, and a function of the row, a constant, or nothing for
/// NULL. Values may be strings, characters, integers of any width, and sequences of those. Columns that are alike share an entry.
/// </summary>
internal sealed class SystemTable<TRow>(
    int oid, string name, Func<ISession, ValueTask<IEnumerable<TRow>>> rows, int schemaOid = SchemaDef.CatalogOid)
    : IEnumerable<ColumnDef>
{
    private readonly List<SystemColumn<TRow>> _columns = [];

    private readonly Dictionary<string, Func<ISession, Batch, ValueTask<Column>>> _measured = [];

    private ConditionalWeakTable<Catalog, SystemRows<TRow>>? _kept;

    public SystemTable(int oid, string name, Func<ISession, IEnumerable<TRow>> rows, int schemaOid = SchemaDef.CatalogOid)
        : this(oid, name, session => new ValueTask<IEnumerable<TRow>>(rows(session)), schemaOid)
    {
    }

    public static implicit operator SystemRelation(SystemTable<TRow> table) => table.ToRelation();

    public void Add(string names, SqlType type, Func<TRow, ISession, object?> read) => Add(names, type, read, null, needsSession: true);

    public void Add(string names, SqlType type, Func<TRow, object?> read) => Add(names, type, (row, _) => read(row), null);

    public void Add(string names, SqlType type, object? constant = null) => Add(names, type, null, SystemValues.Convert(type, constant));

    /// <summary>The relation, readable only by superusers and those to whom they grant it.</summary>
    public SystemRelation ForSuperusers() => ToRelation() with { Acl = AclKind.Table.Default(RoleDef.SuperuserOid) };

    /// <summary>The relation, with its rows kept for each version of the database's catalog. They must depend on nothing else.</summary>
    public SystemRelation PerCatalog()
    {
        _kept = [];
        return this;
    }

    /// <summary>Adds a column of <see cref="SystemRelation.Measured"/>.</summary>
    public void Add(string column, SqlType type, Measurement measured)
    {
        Add(column, type);
        _measured[column] = measured.Compute;
    }

    public IEnumerator<ColumnDef> GetEnumerator() => _columns.Select(column => column.Definition).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private void Add(string names, SqlType type, Func<TRow, ISession, object?>? read, object? constant, bool needsSession = false) =>
        _columns.AddRange(names.Split(' ').Select(column => new SystemColumn<TRow>(new(column, type), read, constant, needsSession)));

    private SystemRelation ToRelation() =>
        new() { Oid = oid, Name = name, SchemaOid = schemaOid, Columns = [.. this], Read = ReadAsync, Measured = _measured };

    private async IAsyncEnumerable<Batch> ReadAsync(ISession session, SystemRequest request)
    {
        var catalog = session.Transaction.Catalog;
        if (_kept?.TryGetValue(catalog, out var found) != true)
        {
            found = new SystemRows<TRow>([.. await rows(session)], _columns);
            _kept?.AddOrUpdate(catalog, found);
        }

        // All values are made at once, so that they come from one version of the catalog.
        var isMeasured = Array.Exists(request.Ordinals, ordinal => _measured.ContainsKey(_columns[ordinal].Definition.Name));
        var all = found!.Read(session, isMeasured ? request with { Ordinals = [0, .. request.Ordinals] } : request);
        for (var start = 0; start < all.Count; start += Batch.PreferredRows)
        {
            yield return all.Slice(start, Math.Min(Batch.PreferredRows, all.Count - start));
        }
    }
}

/// <summary>Computes a column from the relation's first.</summary>
internal sealed record Measurement(Func<ISession, Batch, ValueTask<Column>> Compute);

/// <summary>Turns the catalog model's values into SQL's.</summary>
internal static class SystemValues
{
    public static Column ColumnOf(SqlType type, IEnumerable<object?> values)
    {
        var builder = ColumnBuilder.For(type.Physical);
        foreach (var value in values)
        {
            builder.AppendValue(Convert(type, value));
        }

        return builder.Build();
    }

    public static IAsyncEnumerable<Batch> BatchesOf((string Name, SqlType Type)[] columns, IEnumerable<object?[]> rows) =>
        rows.Chunk(Batch.PreferredRows).Select(chunk => BatchOf(columns, chunk)).ToAsyncEnumerable();

    public static Batch BatchOf((string Name, SqlType Type)[] columns, object?[][] rows) =>
        new([.. columns.Select((column, i) => ColumnOf(column.Type, rows.Select(row => row[i])))], rows.Length);

    public static object? Convert(SqlType type, object? value) => (value, type.Physical) switch
    {
        (string or char, Physical.Bytes) => Bytes.From(value.ToString()!),
        (int number, Physical.Int16) => (short)number,
        (int number, Physical.Int32) => number,
        (int number, Physical.Int64) => (long)number,
        (int number, Physical.Float32) => (float)number,
        (IEnumerable items, Physical.Bytes) =>
            ArrayValue.Of(ColumnOf(type.Element!, items.Cast<object?>()), lower: type.Element!.Array == type ? 1 : 0),
        _ => value,
    };

    /// <summary>Null for none, as the catalogs show an empty list.</summary>
    public static T[]? OrNull<T>(this IEnumerable<T> items) => items.ToArray() is [_, ..] some ? some : null;
}
