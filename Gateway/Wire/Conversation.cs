using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>Answers the messages of a client that has logged in.</summary>
internal sealed class Conversation
{
    private readonly StatementRunner _runner;
    private readonly Session _session;
    private readonly MessageReader _reader;
    private readonly MessageWriter _writer;
    private readonly ResultWriter _results;
    private readonly ExtendedQueries _extended;
    private readonly string?[] _reported = new string?[SettingRegistry.Reported.Count];
    private long _reportedChanges = -1;

    /// <summary>After an error in an extended query, all up to the next Sync is dropped.</summary>
    private bool _isSkipping;

    public Conversation(StatementRunner runner, MessageReader reader, MessageWriter writer)
    {
        (_runner, _session, _reader, _writer) = (runner, runner.Session, reader, writer);
        _results = new ResultWriter(writer, _session);
        _extended = new ExtendedQueries(runner, writer, _results);
    }

    /// <summary>Notifications reach a client only between transactions.</summary>
    private Notifications? IdleListener =>
        _session is { Notifications: { } listener, Block: { State: BlockState.Implicit, Current: null } } ? listener : null;

    /// <summary>Returns when the client says that it goes.</summary>
    public async Task RunAsync()
    {
        ReportSettings();
        _writer.Begin('K').Int32(_session.ProcessId).Int32(_runner.Secret).End();
        await ReadyAsync();
        while (true)
        {
            char type;
            Bytes body;
            while (!_reader.TryRead(out type, out body))
            {
                await (IdleListener is { } listener ? ListenAsync(listener) : _reader.ReceiveAsync(_reader.Cancellation));
            }

            if (type == 'X')
            {
                return;
            }

            _isSkipping &= type != 'S';
            if (_isSkipping)
            {
                continue;
            }

            var endsRequest = type is 'Q' or 'S' or 'F';
            try
            {
                await AnswerAsync(type, new MessageBody(body, _session.Profile.Encoding));
            }
            catch (Exception fault) when (fault is not ConnectionLostException)
            {
                var error = await _runner.FailAsync(fault);
                _writer.Error(error == _session.Interrupts.EndReason ? throw error : error, "ERROR", _runner.Text);
                _isSkipping = !endsRequest;
            }

            if (endsRequest)
            {
                await ReadyAsync();
            }
            else if (type == 'H' || _isSkipping || _writer.IsFull)
            {
                await _writer.FlushAsync();
            }
        }
    }

    private ValueTask AnswerAsync(char type, MessageBody body) => type switch
    {
        'Q' => QueryAsync(body),
        'P' => _extended.ParseAsync(body),
        'B' => _extended.BindAsync(body),
        'D' => _extended.DescribeAsync(body),
        'E' => _extended.ExecuteAsync(body),
        'C' => _extended.CloseAsync(body),
        'S' => _runner.SyncAsync(),
        'F' => throw SqlException.NotSupported("the fast-path function call"),

        // The data of a COPY that has failed may still be arriving.
        'H' or 'd' or 'c' or 'f' => default,
        _ => throw ConnectionLostException.Violation($"invalid frontend message type {(int)type}"),
    };

    private async ValueTask QueryAsync(MessageBody body)
    {
        var text = body.ReadText();
        body.End();
        _session.State<PreparedStatements>().Remove("");
        if (!await _runner.RunScriptAsync(text, _results))
        {
            _writer.Begin('I').End();
        }
    }

    /// <summary>Sends notifications as they come, until the client sends something.</summary>
    private async ValueTask ListenAsync(Notifications listener)
    {
        using var answered = new CancellationTokenSource();
        var received = _reader.ReceiveAsync(_reader.Cancellation).AsTask();
        while (await Task.WhenAny(received, listener.Inbox.WaitToReadAsync(answered.Token).AsTask()) != received)
        {
            WriteNotifications();
            await _writer.FlushAsync();
        }

        await answered.CancelAsync();
        await received;
    }

    private void WriteNotifications()
    {
        while (IdleListener is { } listener && listener.Inbox.TryRead(out var notification))
        {
            _writer.Begin('A').Int32(notification.ProcessId).Text(notification.Channel).Text(notification.Payload).End();
        }
    }

    private async ValueTask ReadyAsync()
    {
        ReportSettings();
        WriteNotifications();
        _writer.Begin('Z').Byte(_runner.State switch { BlockState.Explicit => 'T', BlockState.Failed => 'E', _ => 'I' }).End();
        await _writer.FlushAsync();
        _writer.Shrink();
        _reader.Shrink();
        _runner.Idle();
    }

    private void ReportSettings()
    {
        var settings = _session.Settings;
        if (_reportedChanges == settings.Changes)
        {
            return;
        }

        (_reportedChanges, _writer.Encoding) = (settings.Changes, _session.Profile.Encoding);
        foreach (var (index, setting) in SettingRegistry.Reported.Index())
        {
            if (settings.Show(setting) is var value && value != _reported[index])
            {
                _reported[index] = value;
                _writer.Begin('S').Text(setting.Name).Text(value).End();
            }
        }
    }
}
