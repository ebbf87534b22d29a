using Granary.Engine.Catalogs;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>The standard's views of foreign data and transforms, neither of which can be made.</summary>
internal sealed class ForeignViews : ISystemRelations
{
    private const string Wrapper = "foreign_data_wrapper_catalog foreign_data_wrapper_name";
    private const string Server = "foreign_server_catalog foreign_server_name";
    private const string Owner = "authorization_identifier";

    public IEnumerable<SystemRelation> Define() =>
    [
        Empty(13370, "foreign_data_wrappers").Name($"{Wrapper} {Owner}").Word("library_name foreign_data_wrapper_language"),
        Empty(13371, "foreign_servers").Name($"{Server} {Wrapper}").Word("foreign_server_type foreign_server_version").Name(Owner),
        Empty(13372, "foreign_tables").Object("foreign_table").Name(Server),
        Empty(13373, "user_mappings").Name($"{Owner} {Server}"),
        Options(Empty(13374, "foreign_data_wrapper_options").Name(Wrapper)),
        Options(Empty(13375, "foreign_server_options").Name(Server)),
        Options(Empty(13376, "foreign_table_options").Object("foreign_table")),
        Options(Empty(13377, "user_mapping_options").Name($"{Owner} {Server}")),
        Options(Empty(13378, "column_options").Object("table").Name("column_name")),
        Empty(13379, "transforms").Object("udt").Object("specific").Name("group_name").Word("transform_type"),
    ];

    private static SystemTable<object> Empty(int oid, string name) => StandardView.Define<object>(oid, name, _ => []);

    private static SystemTable<object> Options(SystemTable<object> view) => view.Name("option_name").Word("option_value");
}
