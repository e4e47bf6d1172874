namespace SparseLme.Reports;

/// <summary>The chances of a binary or ordinal result, for an average individual.</summary>
internal static class OutcomeFigures
{
    private const int Points = 61;

    /// <summary>Along the careers' axis, or else for the levels of the first factor.</summary>
    public static IEnumerable<Figure> Of(StoredFit fit, TypicalRow typical)
    {
        if (fit.Model.Row.Outcome is not { } outcome)
        {
            yield break;
        }

        var design = fit.Snapshot.Design;
        var input = typical.Axis ?? typical.Labels.Keys.FirstOrDefault();
        var levels =
            typical.Axis is not null ? null
            : input is null ? ["all"]
            : design.Bases.Levels[input];
        var x = levels is null
            ? typical.Grid(input!, Points)
            : Arrays.Of(levels.Length, at => (double)at);
        var rows =
            levels is null || input is null
                ? typical.Along(input, x)
                : typical.Along(input, levels);
        var average = fit.TrajectoryOf(null, isAverage: true);
        var locations = Arrays.Of(rows.Count, row =>
        {
            average.At(rows.FixedRow(row), rows.SelectableRow(row));
            return average.Locations.ToArray();
        });

        // A failure's chance is what a success's leaves.
        var categories = outcome.Categories.Index().Skip(outcome.IsOrdinal ? 0 : 1);
        yield return new(
            "chances",
            outcome.IsOrdinal ? "The chance of each category" : "The chance of a success",
            input ?? "",
            "probability",
            [
                .. categories.Select(category =>
                    ChancesOf(category.Index, outcome.IsOrdinal ? category.Item : "chance")
                ),
            ]
        )
        {
            Categories = levels,
            Caption =
                $"For an average individual{PopulationFigures.HeldAt(typical.HeldWhile(input))}, with 95% intervals.",
        };

        Layer ChancesOf(int category, string label)
        {
            var chances = Array.ConvertAll(locations, draws =>
                Arrays.Of(draws.Length, draw =>
                    Math.Exp(
                        fit.Population.OutcomeLaw(draw)
                            .LogProbability(new(category, 1), draws[draw])
                    )
                )
            );
            return PopulationFigures.Band(
                levels is null ? Mark.Line : Mark.Points,
                label,
                x,
                chances
            );
        }
    }
}
