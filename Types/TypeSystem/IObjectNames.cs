namespace Granary.Types;

public enum RegKind
{
    Class,
    Type,
    Proc,
    Procedure,
    Namespace,
    Role,
}

/// <summary>What values need to know of the catalog in order to be read and printed.</summary>
public interface IObjectNames
{
    /// <summary>The oid of a name as SQL spells it. Fails as PostgreSQL does if there is none.</summary>
    long OidOf(RegKind kind, string name);

    /// <summary>The name, quoted and qualified as needed; null if there is no such object.</summary>
    string? NameOf(RegKind kind, long oid);

    /// <summary>A user's type, for the fields of anonymous records.</summary>
    SqlType? FindType(int oid);
}
