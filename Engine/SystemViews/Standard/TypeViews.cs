using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>The standard's views of types, character sets and collations.</summary>
internal sealed class TypeViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        StandardView.Define(13350, "domains", Domains)
            .Object("domain", (row, _) => row.Type.Place())
            .Type((row, _) => new(row.Shape.Underlying, row.Shape.Modifier, row.Shape.Underlying.Collation))
            .Word("domain_default", (row, session) => DefinitionPrinter.DefaultOf(session, row.Type))
            .Udt("udt", (row, _) => row.Shape.Underlying, _ => 1),
        StandardView.Define(13351, "domain_udt_usage", session => Domains(session).Where(row => session.ActsAs(row.Type.Owner)))
            .Object("udt", (row, session) => TypeFacts.PlaceOf(session, row.Shape.Underlying))
            .Object("domain", (row, _) => row.Type.Place()),
        StandardView.Define(13352, "user_defined_types", Composites)
            .Object("user_defined_type", (type, _) => type.Place())
            .Word("user_defined_type_category", (_, _) => "STRUCTURED").Flag("is_instantiable", (_, _) => true)
            .Word("is_final ordering_form ordering_category").Object("ordering_routine").Word("reference_type")
            .Type((_, _) => null).Name("source_dtd_identifier ref_dtd_identifier"),
        StandardView.Define(13353, "attributes", Attributes)
            .Object("udt", (row, _) => row.Table.Place()).Name("attribute_name", (row, _) => row.Definition.Name)
            .Number("ordinal_position", (row, _) => row.Ordinal + 1).Word("attribute_default")
            .Flag("is_nullable", (row, _) => row.Definition.Type is not DomainType { Shape.NotNull: true })
            .Type((row, _) => row.Facts).Udt("attribute_udt", (row, _) => row.Definition.Type, row => row.Ordinal + 1)
            .Flag("is_derived_reference_attribute", (_, _) => false),
        StandardView.Define(13354, "data_type_privileges", Uses)
            .Object("object", (use, _) => use.Place).Word("object_type", (use, _) => use.Kind)
            .Name("dtd_identifier", (use, _) => $"{use.Number}"),
        StandardView.Define(13355, "element_types", session => Uses(session).Where(use => use.Type.Element is not null))
            .Object("object", (use, _) => use.Place).Word("object_type", (use, _) => use.Kind)
            .Name("collection_type_identifier", (use, _) => $"{use.Number}")
            .Type((use, _) => new(use.Type.Element!), isExact: false).Word("domain_default")
            .Udt("udt", (use, _) => use.Type.Element, use => $"a{use.Number}"),
        StandardView.Define(13356, "character_sets", _ => (string[])["UTF8"])
            .Name("character_set_catalog character_set_schema").Name("character_set_name", (name, _) => name)
            .Name("character_repertoire", (_, _) => "UCS").Name("form_of_use", (name, _) => name)
            .Object("default_collate", (_, _) => (SchemaDef.CatalogOid, "C")),
        StandardView.Define(13357, "collations", OrderingCatalogs.CollationsInUse)
            .Object("collation", (name, _) => (SchemaDef.CatalogOid, name)).Word("pad_attribute", (_, _) => "NO PAD"),
        StandardView.Define(13358, "collation_character_set_applicability", OrderingCatalogs.CollationsInUse)
            .Object("collation", (name, _) => (SchemaDef.CatalogOid, name))
            .Name("character_set_catalog character_set_schema").Name("character_set_name", (_, _) => "UTF8"),
    ];

    private static IEnumerable<(TypeDef Type, DomainShape Shape)> Domains(ISession session) => session.Catalog.All<TypeDef>()
        .Where(type => type.Shape is DomainShape && session.Knows(type)).Select(type => (type, (DomainShape)type.Shape!));

    private static IEnumerable<TypeDef> Composites(ISession session) =>
        session.Catalog.All<TypeDef>().Where(type => type.Shape is null && session.Knows(type));

    private static IEnumerable<StandardColumn> Attributes(ISession session) =>
        Composites(session).SelectMany(type => type.LiveOrdinals(), (type, ordinal) => new StandardColumn(type, ordinal));

    /// <summary>Every place where a type is declared.</summary>
    private static IEnumerable<((int, string)? Place, string Kind, int Number, SqlType Type)> Uses(ISession session) =>
    [
        .. TableViews.ColumnsIn(session).Where(row => session.KnowsColumn(row.Table, row.Ordinal)).Concat(Attributes(session))
            .Select(row => (row.Table.Place(), row.Table is TypeDef ? "USER-DEFINED TYPE" : "TABLE", row.Ordinal + 1, row.Definition.Type)),
        .. Domains(session).Select(row => (row.Type.Place(), "DOMAIN", 1, row.Shape.Underlying)),
        .. RoutineViews.KnownTo(session).SelectMany(routine => routine.Parameters.Select(parameter => parameter.TypeOid)
            .Prepend(routine.ResultOid).Select((oid, number) => (routine.Specific(), "ROUTINE", number, Names.FindType(session, oid)!))),
    ];
}
