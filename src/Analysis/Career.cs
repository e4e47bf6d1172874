namespace SparseLme.Analysis;

/// <summary>
/// One individual along the careers' axis, in the units of the data, with every other input at that
/// individual's typical value.
/// </summary>
internal sealed record Career
{
    public required string Id { get; init; }

    /// <summary>The value of each other input, a number or a label.</summary>
    public required Dictionary<string, object> Held { get; init; }

    /// <summary>Where each result lies on the axis, in order.</summary>
    public required double[] X { get; init; }

    public required double[] Results { get; init; }

    /// <summary>
    /// Each result, less what the model puts down to its other inputs' being other than typical.
    /// It is NaN for an outcome, which has no place on the scale of the curves.
    /// </summary>
    public required double[] Adjusted { get; init; }

    /// <summary>The mark that each result had to beat. Empty unless the fit is of a list.</summary>
    public required double[] Marks { get; init; }

    /// <summary>
    /// The evenly spaced points of the curves. They go on past the last result, as a forecast.
    /// </summary>
    public required double[] Grid { get; init; }

    /// <summary>The population's mean at this individual's values.</summary>
    public required double[] Population { get; init; }

    public required double[] Excess { get; init; }

    public required double[] ExcessError { get; init; }

    public double[] Mean =>
        field ??= [.. Population.Zip(Excess, (population, excess) => population + excess)];

    /// <summary>The standard error of <see cref="Mean"/>.</summary>
    public required double[] Error { get; init; }

    /// <summary>The excess without the form. Empty if the model has none.</summary>
    public required double[] Lasting { get; init; }

    public required double[] LastingError { get; init; }

    /// <summary>The rest of the excess. Empty if the model has none.</summary>
    public required double[] Form { get; init; }

    public required double[] FormError { get; init; }

    /// <summary>The share of the population whose curve is lower. Empty unless it was asked for.</summary>
    public required double[] Centile { get; init; }

    public ResultTable Table()
    {
        List<(string Name, double[] Values)> columns =
        [
            ("x", Grid),
            ("fitted", Mean),
            ("se.fit", Error),
            ("excess", Excess),
            ("se.excess", ExcessError),
            ("population", Population),
        ];
        if (Lasting.Length > 0)
        {
            columns.AddRange(("lasting", Lasting), ("se.lasting", LastingError));
        }

        if (Centile.Length > 0)
        {
            columns.Add(("centile", Centile));
        }

        return new(
            [],
            [.. columns.Select(column => column.Name)],
            Grid.Select(
                (_, point) => new ResultRow([], [.. columns.Select(column => column.Values[point])])
            )
        );
    }
}
