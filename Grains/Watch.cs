namespace Granary.Grains;

/// <summary>
/// Has a grain look at something every second, for as long as it finds a reason. A reminder brings it back if its silo is lost.
/// </summary>
internal sealed class Watch(Grain grain, string reminderName, Func<Task<bool>> look)
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private static readonly GrainTimerCreationOptions EveryPeriod = new(Period, Period) { Interleave = true, KeepAlive = true };

    private IGrainTimer? _timer;
    private bool _hasReminder;
    private bool _isAsked;

    public bool IsRunning => _timer is not null;

    /// <summary>The reminder is set at once, because nobody asks again.</summary>
    public Task StartAsync()
    {
        _isAsked = true;
        _timer ??= grain.RegisterGrainTimer(() => RunningProbes.RunAsync(grain, TickAsync), EveryPeriod);
        return RunningProbes.RunAsync(grain, RemindAsync);
    }

    private async Task RemindAsync()
    {
        if (!_hasReminder)
        {
            await grain.RegisterOrUpdateReminder(reminderName, ReminderPeriod, ReminderPeriod);
            _hasReminder = true;
        }
    }

    private async Task TickAsync()
    {
        _isAsked = false;
        if (await look())
        {
            await RemindAsync();
        }
        else if (await grain.GetReminder(reminderName) is { } reminder)
        {
            _hasReminder = false;
            await grain.UnregisterReminder(reminder);
        }
        else if (!_isAsked)
        {
            _timer?.Dispose();
            _timer = null;
        }
    }
}
