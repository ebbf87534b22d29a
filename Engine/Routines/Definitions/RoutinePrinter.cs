using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Definitions;

/// <summary>Prints a routine and its parts as SQL.</summary>
internal sealed class RoutinePrinter(ISession session, RoutineDef routine)
{
    private string Qualified =>
        $"{Identifiers.Quote(session.Catalog.Get<SchemaDef>(routine.SchemaOid).Name)}.{Identifiers.Quote(routine.Name)}";

    public bool IsVisible => StoredRoutines.Named(session, new QualifiedName(null, routine.Name))
        .FirstOrDefault(other => other.InputOids().SequenceEqual(routine.InputOids()))?.SchemaOid == routine.SchemaOid;

    public string Name => IsVisible ? Identifiers.Quote(routine.Name) : Qualified;

    /// <summary>The name and the inputs' types, as <c>regprocedure</c> shows them.</summary>
    public string Identity() => $"{Name}({string.Join(',', routine.InputOids().Select(Spell))})";

    public string Arguments(bool withDefaults) =>
        string.Join(", ", routine.Parameters.Where(parameter => parameter.Mode != ParameterMode.Table)
            .Select(each => Print(each, withDefaults)));

    public string? Result() => routine.Kind == ObjectKind.Procedure ? null
        : Array.FindAll(routine.Parameters, parameter => parameter.Mode == ParameterMode.Table) is [_, ..] columns
            ? $"TABLE({string.Join(", ", columns.Select(column => Print(column, withDefault: false)))})"
        : (routine.ReturnsSet ? "SETOF " : "") + Spell(routine.ResultOid);

    public string? AtomicBody() => routine.IsAtomic ? $"BEGIN ATOMIC\n{SystemViews.ViewPrinter.BodyOf(session, routine)}END" : null;

    public string Definition()
    {
        if (routine.Kind == ObjectKind.Aggregate)
        {
            throw new SqlException(SqlState.WrongObjectType, $"\"{routine.Name}\" is an aggregate function");
        }

        var noun = routine.Kind.Noun();
        var quote = Enumerable.Range(0, int.MaxValue).Select(extra => $"${noun}{new string('x', extra)}")
            .First(tag => !routine.Body.Contains(tag, StringComparison.Ordinal)) + "$";
        string?[] traits =
        [
            routine.Volatility == Volatility.Volatile ? null : routine.Volatility.ToString().ToUpperInvariant(),
            routine.Parallel == "unsafe" ? null : $"PARALLEL {routine.Parallel.ToUpperInvariant()}",
            routine.IsStrict ? "STRICT" : null,
            routine.IsSecurityDefiner ? "SECURITY DEFINER" : null,
            routine.IsLeakproof ? "LEAKPROOF" : null,
            routine.Cost == 100 ? null : string.Create(CultureInfo.InvariantCulture, $"COST {routine.Cost}"),
            routine.Rows == 1000 ? null : string.Create(CultureInfo.InvariantCulture, $"ROWS {routine.Rows}"),
        ];
        string[] lines =
        [
            $"CREATE OR REPLACE {routine.Kind.Keyword()} {Qualified}({Arguments(withDefaults: true)})",
            Result() is { } result ? $" RETURNS {result}" : "",
            $" LANGUAGE {routine.Language}",
            string.Concat(traits.OfType<string>().Select(trait => $" {trait}")),
            .. routine.Settings.Select(setting => $" SET {Identifiers.Quote(setting.Name)} TO {Values(setting)}"),
            AtomicBody() ?? $"AS {quote}{routine.Body}{quote}",
        ];
        return string.Concat(lines.Where(line => line.Length > 0).Select(line => line + "\n"));
    }

    private static string Values(RelationOption setting) => setting.Name == "search_path"
        ? string.Join(", ", (Identifiers.Split(setting.Value, ',') ?? []).DefaultIfEmpty("").Select(name => Literals.Quote(name)))
        : Literals.Quote(setting.Value);

    private string Spell(int oid) => session.Speller.Spell(StoredRoutines.TypeOf(session, oid));

    private string Print(ParameterDef parameter, bool withDefault)
    {
        var hasMode = parameter.Mode != ParameterMode.Table && (parameter.Mode != ParameterMode.In || routine.Kind == ObjectKind.Procedure);
        string?[] words =
        [
            hasMode ? parameter.Mode.ToString().ToUpperInvariant() : null,
            parameter.Name is null ? null : Identifiers.Quote(parameter.Name),
            Spell(parameter.TypeOid),
            withDefault && parameter.Default is { } value
                ? $"DEFAULT {new ExprPrinter(_ => "", session.Format).Print(ExprPrinter.WithoutAssignmentCasts(value))}"
                : null,
        ];
        return string.Join(' ', words.OfType<string>());
    }
}
