namespace SparseLme.Numerics.Model;

/// <summary>
/// Normal priors on some fixed effects. Each is one more row of the regression for ζ, with an error
/// of variance 1.
/// </summary>
/// <param name="Rows">In the working columns.</param>
internal sealed record FixedPrior(double[][] Rows, double[] Targets)
{
    public static FixedPrior Flat { get; } = new([], []);

    /// <summary>
    /// For each effect but the intercept, the change of ζ that raises it alone by its prior's
    /// standard deviation.
    /// </summary>
    public double[][] Directions { get; init; } = [];

    /// <param name="laws">In the units of the data.</param>
    public static FixedPrior Of(
        Standardisation units,
        IReadOnlyList<(int Effect, double Mean, double Deviation)> laws
    )
    {
        var count = units.Centres.Length;
        var origin = units.FixedFromWorking(new double[count]);
        var slopes = Enumerable
            .Range(0, laws.Count == 0 ? 0 : count)
            .Select(column => units.ChangeFromWorking(Simd.Axis(count, column)))
            .ToArray();
        return new(
            [
                .. laws.Select(law =>
                    Array.ConvertAll(slopes, effects => effects[law.Effect] / law.Deviation)
                ),
            ],
            [.. laws.Select(law => (law.Mean - origin[law.Effect]) / law.Deviation)]
        )
        {
            Directions =
            [
                .. from law in laws
                where law.Effect > 0 && units.Recoding is null
                select Array.ConvertAll(units.InWorkingColumns(law.Effect), weight =>
                    weight * law.Deviation / units.ResponseScale
                ),
            ],
        };
    }

    /// <summary>With a centred normal prior on each of the last working coefficients too.</summary>
    public FixedPrior WithRidge(int count, double[] deviations) =>
        this with
        {
            Rows =
            [
                .. Rows,
                .. deviations.Select(
                    (deviation, at) =>
                        Simd.Axis(count, count - deviations.Length + at, 1 / deviation)
                ),
            ],
            Targets = [.. Targets, .. new double[deviations.Length]],
        };

    public double LogDensity(double[] fixedEffects) =>
        Rows.Length == 0
            ? 0
            : -Rows.Select((_, at) => Math.Pow(Gap(at, fixedEffects), 2)).Sum() / 2;

    /// <summary>The precision and the slope of the log density, along the intercept.</summary>
    public (double Precision, double Slope) AlongIntercept(double[] fixedEffects) =>
        (
            Rows.Sum(row => row[0] * row[0]),
            Rows.Select((row, at) => row[0] * Gap(at, fixedEffects)).Sum()
        );

    /// <summary>
    /// Adds the rows to the cross-products of X, of any other columns, and last of the residuals
    /// from ζ.
    /// </summary>
    public void AddTo(double[] products, double[] fixedEffects)
    {
        var size = (int)Math.Sqrt(products.Length);
        foreach (var (at, row) in Rows.Index())
        {
            Simd.AddScaled(products.AsSpan(products.Length - size), Gap(at, fixedEffects), row);
            Simd.AddOuter(products, 1, row, row, size);
        }
    }

    private double Gap(int at, double[] fixedEffects) =>
        Targets[at] - Simd.Dot(Rows[at], fixedEffects);
}
