using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>The system catalog that lists an object, by that catalog's oid.</summary>
internal enum ObjectClass
{
    DefaultAcl = 826,
    Tablespace = 1213,
    Routine = 1255,
    Relation = 1259,
    Role = 1260,
    Database = 1262,
    Default = 2604,
    Constraint = 2606,
    Schema = 2615,
    Trigger = 2620,
    Extension = 3079,
    Policy = 3256,
}

/// <summary>Names an object or, with an <paramref name="Attribute"/> from one, a relation's column or that column's default.</summary>
internal readonly record struct ObjectAddress(ObjectClass Class, int Oid, int Attribute = 0)
{
    public ObjectAddress Whole => this with { Attribute = 0 };

    public static ObjectAddress OfRelation(int oid) => new(ObjectClass.Relation, oid);

    public static ObjectAddress OfColumn(int oid, int ordinal) => new(ObjectClass.Relation, oid, ordinal + 1);

    public static ObjectAddress OfConstraint(int oid) => new(ObjectClass.Constraint, oid);
}

/// <summary>The values are those of <c>pg_depend.deptype</c>.</summary>
internal enum DependencyKind
{
    /// <summary>The dependent goes only with CASCADE.</summary>
    Normal = 'n',

    /// <summary>It goes silently.</summary>
    Automatic = 'a',

    /// <summary>It goes silently, and cannot be dropped alone.</summary>
    Internal = 'i',
}

internal readonly record struct Dependency(ObjectAddress On, DependencyKind Kind = DependencyKind.Normal);

/// <summary>Something that can be dropped: a stored object, which is then its own <paramref name="Holder"/>, or a part of one.</summary>
internal sealed record CatalogItem(ObjectAddress Address, CatalogObject Holder, Func<string> Describe, Dependency[] Needs)
{
    /// <summary>For a part: its table without it.</summary>
    public Func<TableDef, TableDef>? Cut { get; init; }

    /// <summary>Another table whose writers act on it, as the parent of a foreign key.</summary>
    public CatalogObject? Partner { get; init; }

    public string? Comment { get; init; }
}

/// <summary>
/// Says what objects consist of and need. Every class of this assembly that implements it is part of <see cref="DependencyGraph"/>.
/// </summary>
internal interface IDependencySource
{
    IEnumerable<CatalogItem> ItemsOf(ISession session, Catalog catalog);
}
