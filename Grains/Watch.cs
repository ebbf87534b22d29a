namespace Granary.Grains;

/// <summary>
/// Has a grain look at something every second, for as long as it finds a reason. A reminder brings it back if its silo is lost.
/// </summary>
internal sealed class Watch(Grain grain, string reminderName, Func<Task<bool>> look)
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ReminderPeriod = TimeSpan.FromMinutes(1);

    private IGrainTimer? _timer;
    private IGrainReminder? _reminder;
    private bool _isAsked;

    public Task StartAsync()
    {
        _isAsked = true;
        _timer ??= grain.RegisterGrainTimer(
            () => RunningProbes.RunAsync(grain, TickAsync),
                new GrainTimerCreationOptions(Period, Period) { Interleave = true, KeepAlive = true });
        return Task.CompletedTask;
    }

    private async Task TickAsync()
    {
        _isAsked = false;
        if (await look())
        {
            _reminder ??= await grain.RegisterOrUpdateReminder(reminderName, ReminderPeriod, ReminderPeriod);
        }
        else if ((_reminder ?? await grain.GetReminder(reminderName)) is { } reminder)
        {
            await grain.UnregisterReminder(reminder);
            _reminder = null;
        }
        else if (!_isAsked)
        {
            _timer?.Dispose();
            _timer = null;
        }
    }
}
