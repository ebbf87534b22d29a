using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Json;

/// <summary>Functions that make rows of JSON objects.</summary>
internal sealed class JsonRecords : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        foreach (var type in JsonAccess.Types)
        {
            Add(set, type, $"{type.Name}_to_record", [type], Record);
            Add(set, type, $"{type.Name}_populate_record", [AnyElement, type], AnyElement);
        }
    }

    /// <summary>The document is the last argument. One before it is a row that gives the fields which the document lacks.</summary>
    private static void Add(FunctionSet set, DocumentType type, string name, SqlType[] parameters, SqlType result)
    {
        SqlType RowType(CallContext call) => call.ResultType.Base is RecordType
            ? call.ResultType
            : throw new SqlException(SqlState.DatatypeMismatch, $"first argument of {name} must be a row type");

        object? Populate(object?[] arguments, Bytes document, CallContext call) =>
            new Converter(type, call.Format).ToValue(RowType(call), -1, document, arguments is [Bytes row, _] ? row : null, isRoot: true);

        set.Add(new ScalarFunction(name, parameters, result, (columns, count, call) => Lifting.Nullable([], count, row =>
        {
            RowType(call);
            var arguments = Array.ConvertAll(columns, column => column.GetValue(row));
            return (Bytes?)(arguments[^1] is Bytes document ? Populate(arguments, document, call) : arguments[0]);
        }))
        {
            IsToldItsFields = true,
        }).Stable().NotStrict();
        set.Add(new SetFunction(name + "set", parameters, result, (arguments, call) =>
            (RowType(call) is RecordType { Fields: null } && arguments[0] is null ? throw UnknownFields()
                : arguments[^1] is null ? []
                : type.ElementsOf(JsonAccess.Require(type, arguments[^1], JsonKind.Array, $"call {name}set on")))
                .Select(element => (Bytes?)Populate(arguments, element, call)).Chunk(Batch.PreferredRows)
                .Select(part => new Batch([JsonAccess.ColumnOf(part)], part.Length)).ToAsyncEnumerable())
        {
            IsToldItsFields = true,
        }).Stable().NotStrict();
    }

    private static SqlException UnknownFields() =>
        new(SqlState.FeatureNotSupported, "could not determine row type for the result of a JSON function");

    private sealed class Converter(DocumentType source, FormatSettings settings)
    {
        public object? ToValue(SqlType type, int modifier, Bytes? document, Bytes? defaults = null, bool isRoot = false)
        {
            StackGuard.Check();
            var kind = document is { } given ? source.KindOf(given) : JsonKind.Null;
            var value = type.Base switch
            {
                RecordType record when isRoot || kind is not (JsonKind.Null or JsonKind.Text) =>
                    ToRecord(record, document!.Value, defaults),
                _ when kind == JsonKind.Null => null,
                DocumentType target => target.Parse(source.ToText(document!.Value, settings), settings),
                { Element: { } element } when kind != JsonKind.Text => ToArray(element, modifier, document!.Value),
                var plain => plain.ParseValue(source.AsText(document!.Value).ToString()!, settings),
            };
            value = type.Base.ApplyModifier(Column.Of(type.Physical, value), modifier, isExplicit: false).GetValue(0);
            return type is DomainType domain ? Admit(domain, value) : value;
        }

        private static SqlException Misshapen(string message) => new(SqlState.InvalidTextRepresentation, message);

        private object? Admit(DomainType domain, object? value) =>
            domain.Admit(new Constant(value, domain.Base)) is var checks
                && checks.Contains(node => node is Call { Function.NeedsSession: true })
                ? throw SqlException.NotSupported($"filling domain {domain}, whose check needs a session, from JSON")
                : Evaluator.Now(Evaluator.Compile(checks, []).ValueAsync(RunContext.Detached(settings)));

        private Bytes ToRecord(RecordType type, Bytes document, Bytes? defaults)
        {
            var fields = type.Fields ?? (defaults is { } known
                ? RecordValue.FieldsOf(known, settings.Names)
                : throw UnknownFields());
            JsonAccess.Require(source, document, JsonKind.Members, "make a row of");
            var old = Column.Of(Physical.Bytes, defaults);
            var values = fields.Select((field, i) =>
            {
                var (kept, member) = (RecordValue.Field(old, i, field.Type), source.Member(document, Bytes.From(field.Name)));
                return member is null && defaults is not null
                    ? kept
                    : Column.Of(field.Type.Physical, ToValue(field.Type, field.Modifier, member, kept.GetValue(0) as Bytes?));
            });
            return RecordValue.Encode([.. fields.Select(field => field.Type)], [.. values], 1).Values[0];
        }

        /// <summary>The first elements tell how many dimensions there are, and all others must agree.</summary>
        private Bytes ToArray(SqlType element, int modifier, Bytes document)
        {
            var dimensions = new List<Dimension>();
            Bytes[] level = [document];
            do
            {
                var lists = Array.ConvertAll(level, list =>
                    source.KindOf(list) == JsonKind.Array ? source.ElementsOf(list).ToArray() : throw Misshapen("expected JSON array"));
                dimensions.Add(Array.TrueForAll(lists, list => list.Length == lists[0].Length)
                    ? new Dimension(lists[0].Length)
                    : throw Misshapen("malformed JSON array"));
                level = [.. lists.SelectMany(list => list)];
            }
            while (level is [var first, ..] && source.KindOf(first) == JsonKind.Array);

            var elements = ColumnBuilder.For(element.Physical, level.Length);
            Array.ForEach(level, each => elements.AppendValue(ToValue(element, modifier, each)));
            return new ArrayValue([.. dimensions], elements.Build()).Encode();
        }
    }
}
