namespace SparseLme.Reports;

/// <summary>
/// When the individuals with the most results are at their best, in their careers and in the year.
/// </summary>
internal static class PeakFigures
{
    private const int Shown = 30;

    /// <summary>
    /// None unless the population's curve has a turn. That says which way is better, unless the fit has
    /// been told the other.
    /// </summary>
    public static IEnumerable<Figure> Of(
        StoredFit fit,
        CareerCurves curves,
        Inputs rows,
        TurningPoint? turn
    )
    {
        if (
            turn is null
            || fit.Snapshot.Settings.Better
                == (turn.IsPeak ? FitSettings.Lower : FitSettings.Higher)
            || Peaks.AxisOf(fit.Snapshot.Design) is not { } axis
        )
        {
            yield break;
        }

        var finder = new Peaks(fit, rows, turn.IsPeak ? 1 : -1);
        var peaks = fit.Map(
            [.. curves.Individuals.OrderByDescending(one => one.Rows.Numbers.Length).Take(Shown)],
            finder.Of
        );
        var group = fit.Snapshot.Design.Formula.Group.Name;
        var best = $"{curves.Response} is {(turn.IsPeak ? "highest" : "lowest")}";
        var among = $"for the {peaks.Length} with the most results, with 95% intervals. ";
        var found = Array.FindAll(peaks, peak => peak.IsFound);
        if (found.Length > 0)
        {
            var ages = Ranked("peaks", "When individuals peak", group, axis, found, peak =>
                peak.Place
            );
            var atEdge =
                found.Length < peaks.Length
                    ? $" It leaves out {peaks.Length - found.Length} whose best lies at the edge of the data."
                    : "";
            yield return ages with
            {
                Layers =
                [
                    .. ages.Layers,
                    new(Mark.Line, "population", [0, found.Length - 1], [turn.At, turn.At]),
                ],
                Caption =
                    $"The {axis} at which {best}, {(fit.Model.Own.States is [] ? "" : "without form, ")}{among}{atEdge}",
            };
        }
        if (peaks[0].Day is not null)
        {
            yield return Ranked(
                "seasons",
                "Who peaks early, and who late",
                group,
                "day of the year",
                peaks,
                peak => Unwrapped(peak.Day!.Value)
            ) with
            {
                Caption = $"The day on which {best}, {among}",
            };
        }
    }

    private static Located Unwrapped(Located day) =>
        new(
            day.At,
            day.Low > day.At ? day.Low - 365 : day.Low,
            day.High < day.At ? day.High + 365 : day.High
        );

    private static Figure Ranked(
        string name,
        string title,
        string group,
        string label,
        Peak[] peaks,
        Func<Peak, Located> read
    )
    {
        Peak[] sorted = [.. peaks.OrderBy(peak => read(peak).At)];
        var layer = new Layer(
            Mark.Points,
            "peak",
            [.. sorted.Select((_, rank) => (double)rank)],
            Along(one => one.At),
            Along(one => one.Low),
            Along(one => one.High)
        );
        return new(name, title, group, label, [layer])
        {
            Categories = Array.ConvertAll(sorted, peak => peak.Id),
        };

        double[] Along(Func<Located, double> part) =>
            Array.ConvertAll(sorted, peak => part(read(peak)));
    }
}
