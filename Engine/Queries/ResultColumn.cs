namespace Granary.Engine.Queries;

/// <summary>A column of a result. The table and attribute number are zero unless it is a table's column.</summary>
public sealed record ResultColumn(string Name, SqlType Type, int Modifier, int TableOid, int Attribute);
