using Spectre.Console;

namespace Granary.Silo.Commands;

internal static class ProgressBar
{
    /// <summary>Runs work that reports how much of how much it has done. Without a terminal, the bar is a line now and then.</summary>
    public static Task ShowAsync(string title, Func<Action<long, long>, Task> work) => AnsiConsole.Progress()
        .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
        .StartAsync(async progress =>
        {
            var bar = progress.AddTask(title);
            await work((done, total) => (bar.MaxValue, bar.Value) = (total + 1, done));
            bar.Value = bar.MaxValue;
        });
}
