using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Binds the row policies that hold for one access to a table, over the columns of its scan.</summary>
internal sealed class PolicyBinder(BindContext context, RelationAccess access, RowSource rows)
{
    /// <summary>Null if no policy holds, because the table has no row security or the role is exempt.</summary>
    public static PolicyBinder? For(BindContext context, RelationAccess access, RowSource rows) =>
        access.Relation is not TableDef table || context.OnlyDescribes || !context.Session.IsSubjectToPolicies(table, access.Role) ? null
        : context.Session.Settings.Get(SecuritySettings.RowSecurity) ? new PolicyBinder(context, access, rows)
        : throw Rights.Refusal($"query would be affected by row-level security policy for table \"{table.Name}\"");

    /// <summary>What a stored row must meet to be seen by all of these commands.</summary>
    public Expr Visibility(Privileges commands) =>
        Conditions.All(Checks(commands, isNew: false, "").Select(check => check.Condition)) ?? Constant.True;

    /// <summary>
    /// For each command, that some permissive policy admits a row, and that every restrictive one does. Reading counts only if
    /// the statement reads.
    /// </summary>
    public RowCheck[] Checks(Privileges commands, bool isNew, string subject)
    {
        var checks = new List<RowCheck>();
        commands |= access.Selects ? Privileges.Select : 0;
        foreach (var command in AclKind.Each(commands).OrderBy(each => each == Privileges.Select))
        {
            var found = Policies.On(context.Catalog, access.Relation.Oid)
                .Where(policy =>
                    policy.Commands.HasFlag(command) && policy.Roles.Any(role => role == AclEntry.Public || access.Role.ActsAs(role)))
                .Select(policy => (policy, Condition: isNew && command != Privileges.Select ? policy.Check ?? policy.Using : policy.Using))
                .Where(each => each.Condition is not null)
                .ToLookup(each => each.policy.IsPermissive, each => (each.policy.Name, Bound: Bind(each.Condition!.View)));
            checks.Add(new RowCheck(Message(""), Conditions.Any(found[true].Select(each => each.Bound))));
            checks.AddRange(found[false].Select(each => new RowCheck(Message($" \"{each.Name}\""), each.Bound)));
        }

        return [.. checks];

        string Message(string policy) =>
            $"{subject} violates row-level security policy{policy}{(isNew ? "" : " (USING expression)")} for table \"{rows.Table.Name}\"";
    }

    private Expr Bind(ViewDef condition)
    {
        var relations = new RelationBinder(context);
        return relations.InView(condition, access.Role, query =>
        {
            var (select, name) = ((Select)query, ((NamedTable)((Select)query).From[0]).Name);
            Expr[] stored = [.. rows.Table.Columns.Select(Expr (column, i) => column.IsDropped ? Constant.False : rows[i])];
            var leaf = new NamedValue("tableoid", rows[ScanColumn.TableOid]) { IsHidden = true };
            var row = new RangeEntry(name.Name, [.. RelationBinder.ColumnsOf(rows.Table, stored), leaf]) { Relation = rows.Table };
            return new ExpressionBinder(context, new Scope(null, [relations.AsNamedThen(row, name)]))
                .Condition(select.Where!, Clause.Where);
        });
    }
}
