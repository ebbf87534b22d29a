using Granary.Engine.Binding;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Gateway.Wire;

/// <summary>The messages Parse, Bind, Describe, Execute and Close.</summary>
internal sealed class ExtendedQueries(StatementRunner runner, MessageWriter writer, ResultWriter results)
{
    private readonly Session _session = runner.Session;
    private readonly PreparedStatements _statements = runner.Session.State<PreparedStatements>();
    private readonly Portals _portals = runner.Session.State<Portals>();
    private readonly ParseCache _parsed = new(runner.Session);

    public async ValueTask ParseAsync(MessageBody body)
    {
        var (name, text) = (body.ReadText(), body.ReadText());
        var oids = new int[body.ReadCount()];
        for (var i = 0; i < oids.Length; i++)
        {
            oids[i] = body.ReadInt32();
        }

        body.End();
        if (name.Length == 0)
        {
            _statements.Remove(name);
        }

        runner.Open(text);
        if (_parsed.Find(text, oids) is not { } prepared)
        {
            prepared = await runner.PrepareAsync(text, Array.ConvertAll(oids, TypeOf));
            _parsed.Add(oids, prepared);
        }

        _statements.Add(name, prepared);
        writer.Begin('1').End();
    }

    public async ValueTask BindAsync(MessageBody body)
    {
        var (portalName, name) = (body.ReadText(), body.ReadText());
        var prepared = _statements.Get(name);
        runner.Begin(prepared);
        var parameters = ReadParameters(ref body, prepared.ParameterTypes, name);
        var portal = new Portal(prepared, parameters) { BinaryColumns = body.ReadFormats() };
        body.End();
        if (portalName.Length == 0)
        {
            await _portals.CloseAsync(portalName);
        }

        _portals.Add(portalName, portal, _session);
        writer.Begin('2').End();
    }

    public async ValueTask DescribeAsync(MessageBody body)
    {
        var (isPortal, name) = ReadTarget(body, "DESCRIBE");
        var portal = isPortal ? _portals.Get(name, "portal") : null;
        var prepared = portal?.Statement ?? _statements.Get(name);
        runner.Begin(prepared);
        var columns = portal?.Result is { } started ? started.Columns : await prepared.DescribeAsync(_session);
        if (portal is null)
        {
            writer.Begin('t').Int16(prepared.ParameterTypes.Length);
            Array.ForEach(prepared.ParameterTypes, type => writer.Int32(type.Oid));
            writer.End();
        }

        results.Describe(columns, portal?.BinaryColumns ?? []);
    }

    public async ValueTask ExecuteAsync(MessageBody body)
    {
        var (name, limit) = (body.ReadText(), body.ReadInt32());
        body.End();
        var portal = runner.State == BlockState.Failed && !_portals.All.ContainsKey(name)
            ? throw TransactionBlock.Aborted()
            : _portals.Get(name, "portal");
        runner.Begin(portal.Statement);
        if (portal.Statement.Statement is null)
        {
            writer.Begin('I').End();
            return;
        }

        var tag = await RunAsync(portal, name, limit > 0 ? limit : long.MaxValue);
        await runner.FinishAsync();
        if (tag is null)
        {
            writer.Begin('s').End();
        }
        else
        {
            results.Complete(tag);
        }
    }

    public async ValueTask CloseAsync(MessageBody body)
    {
        var (isPortal, name) = ReadTarget(body, "CLOSE");
        if (isPortal)
        {
            await _portals.CloseAsync(name);
        }
        else
        {
            _statements.Remove(name);
        }

        writer.Begin('3').End();
    }

    private static (bool IsPortal, string Name) ReadTarget(MessageBody body, string message)
    {
        var (kind, name) = (body.ReadKind(), body.ReadText());
        body.End();
        return kind is 'P' or 'S' ? (kind == 'P', name) : throw MessageBody.Violation($"invalid {message} message subtype {(int)kind}");
    }

    private SqlType? TypeOf(int oid) => oid == 0 || oid == BuiltinTypes.Unknown.Oid
        ? null
        : Names.FindType(_session, oid) ?? throw new SqlException(SqlState.UndefinedObject, $"type with OID {(uint)oid} does not exist");

    /// <summary>Sends up to <paramref name="limit"/> rows. Returns the tag, or null if there may be more.</summary>
    private async ValueTask<string?> RunAsync(Portal portal, string name, long limit)
    {
        if (portal.Result is not { } result)
        {
            result = portal.Result = await runner.StartAsync(portal.Statement, portal.Parameters);
            if (limit == long.MaxValue || result.Columns is null)
            {
                await results.WriteAsync(result.Rows, result.Columns, portal.BinaryColumns);
                return result.Tag;
            }

            portal.Cursor = new Cursor(_session, result.Rows, scrolls: false);
            if (!result.CanPause)
            {
                await portal.Cursor.ReadToEndAsync();
            }
        }

        if (result.Columns is null)
        {
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"portal \"{name}\" cannot be run");
        }

        var count = portal.Cursor is null
            ? 0
            : await results.WriteAsync(portal.Cursor.Fetch(FetchDirection.Forward, limit), result.Columns, portal.BinaryColumns);
        return count == limit ? null : result.TagFor(result.Count is null ? null : count);
    }

    private ParameterValues ReadParameters(ref MessageBody body, SqlType[] types, string name)
    {
        var (formats, count) = (body.ReadFormats(), body.ReadCount());
        if (formats.Length > 1 && formats.Length != count)
        {
            throw MessageBody.Violation($"bind message has {formats.Length} parameter formats but {count} parameters");
        }

        if (count != types.Length)
        {
            throw MessageBody.Violation(
                $"bind message supplies {count} parameters, but prepared statement \"{name}\" requires {types.Length}");
        }

        var values = new object?[count];
        for (var i = 0; i < count; i++)
        {
            var length = body.ReadInt32();
            values[i] = length == -1 ? null : ReadValue(body.Read(length), types[i], ResultWriter.IsBinary(formats, i));
        }

        return count == 0 ? ParameterValues.None : new ParameterValues(types, values);
    }

    private object? ReadValue(Bytes data, SqlType type, bool isBinary)
    {
        var encoding = _session.Profile.Encoding;
        var builder = ColumnBuilder.For(type.Physical, 1);

        // The value may share the memory that it is read from, and the message's is used again.
        data = type.Physical == Physical.Bytes ? Bytes.Copy(data.Span) : data;
        data = ResultWriter.IsText(type, isBinary, encoding) ? encoding.Decode(data) : data;
        if (isBinary)
        {
            type.ReadBinary(data, builder);
        }
        else
        {
            type.ReadText(data, builder, _session.Format);
        }

        return builder.Build().GetValue(0);
    }
}
