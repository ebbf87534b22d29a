namespace Granary.Sql.Grammar;

/// <summary>How tightly PostgreSQL's operators bind, from the loosest.</summary>
internal enum Precedence { None, Or, And, Not, Is, Comparison, Pattern, Other, Sum, Product, Power, TimeZone, Collate, Sign, Cast }
