using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// What the rows that have changed since χ was last sampled say of it. To first order they weight
/// each draw by exp(s·χ), where s is their score (Chopin, 2002). Under a normal posterior of
/// covariance Σ that is a shift by Σs, which loses no draws as weights would. A shift keeps the old
/// spread, though rows with information I make the covariance (Σ⁻¹ + I)⁻¹. So it serves only while
/// ΣI is small.
/// </summary>
[MemoryPackable]
internal sealed partial record Drift
{
    /// <summary>The most that <see cref="Size"/> may be before χ is sampled afresh.</summary>
    public const double Limit = 2;

    /// <summary>
    /// The most by which any precision may have changed, as a share of itself. No standard error is
    /// then off by over 12%.
    /// </summary>
    public const double PrecisionLimit = 0.2;

    // The Monte Carlo variance of any one shift, in posterior variances, that uses up the limit.
    private const double NoiseLimit = 0.015;

    /// <summary>s, along the <see cref="ParameterVector"/>.</summary>
    public double[] Score { get; init; } = [];

    /// <summary>
    /// What is added to every stored draw. It lags behind Σs after an update of the individuals
    /// only.
    /// </summary>
    public double[] Shift { get; init; } = [];

    /// <summary>
    /// Whether that is a <see cref="PlainShift"/>, to which no more can be added.
    /// </summary>
    public bool IsPlain { get; init; }

    /// <summary>The Monte Carlo variance of each part of Σs, over its posterior variance.</summary>
    public double[] Noise { get; init; } = [];

    /// <summary>s'Σs, which is the variance of the log weights.</summary>
    public double Distance { get; init; }

    /// <summary>
    /// I, of ζ, by rows: what the rows that came have added, less what went with those that left.
    /// Empty in a drift from before format 4.
    /// </summary>
    public double[] Information { get; init; } = [];

    /// <summary>
    /// The largest size of an eigenvalue of ΣI, which is the largest change in the precision of any
    /// contrast of ζ, as a share of itself.
    /// </summary>
    public double PrecisionChange { get; init; }

    /// <summary>
    /// The like for the effects of known levels, as a share of what is allowed them. At 1 it uses
    /// up the limit.
    /// </summary>
    public double Levels { get; init; }

    /// <summary>
    /// The like for the parameters of which I says nothing: the variances of factors, and the
    /// effects on the errors' scale alone.
    /// </summary>
    public double OtherPrecisionChange { get; init; }

    /// <summary>How many rows have been added, corrected or dropped.</summary>
    public int Rows { get; init; }

    /// <summary>Whether some rows have changed without being scored.</summary>
    public bool IsIncomplete { get; init; }

    /// <summary>
    /// While a job runs: in batches, the score of its individuals' rows as they were.
    /// </summary>
    public double[][] Before { get; init; } = [];

    [MemoryPackIgnore]
    public double Size =>
        new[]
        {
            Distance,
            Limit * Levels,
            Limit * Noise.DefaultIfEmpty().Max() / NoiseLimit,
            Limit * PrecisionChange / PrecisionLimit,
            Limit * OtherPrecisionChange / PrecisionLimit,
        }.Max();

    public static Population[] Apply(Drift? drift, ModelSpec model, IEnumerable<Population> draws)
    {
        if (drift is not { Shift.Length: > 0 })
        {
            return [.. draws];
        }

        var vector = new ParameterVector(model, Priors.Sampler);
        var centring = model.Own.Centring;
        return
        [
            .. draws
                .Select(centring.Sampled)
                .Select(chi =>
                    drift.IsPlain
                        ? PlainShift.Apply(chi, vector.Members, drift.Shift)
                        : vector.Shifted(chi, drift.Shift)
                )
                .Select(centring.Recorded),
        ];
    }

    public static KeptDraws Apply(Drift? drift, ModelSpec model, KeptDraws kept)
    {
        var moved = Apply(drift, model, kept.Draws);
        return kept with
        {
            Draws = moved,
            FixedMean = Simd.Plus(kept.FixedMean, 1, FixedShift(kept.Draws, moved)),
        };
    }

    /// <summary>
    /// How far the mean of ζ has moved between some draws and what
    /// <see cref="Apply(Drift, ModelSpec, IEnumerable{Population})"/> made of them.
    /// </summary>
    public static double[] FixedShift(
        IReadOnlyList<Population> draws,
        IReadOnlyList<Population> moved
    ) =>
        Arrays.Of(draws[0].Fixed.Length, effect =>
            moved.Zip(draws).Average(pair => pair.First.Fixed[effect] - pair.Second.Fixed[effect])
        );

    /// <summary>Draws, one in each row, less their mean.</summary>
    public static Matrix<double> Centred(IEnumerable<double[]> points)
    {
        var draws = CreateMatrix.DenseOfRowArrays(points);
        var means = draws.ColumnSums() / draws.RowCount;
        return draws.MapIndexed((_, column, value) => value - means[column]);
    }

    public Drift WithInformation(Matrix<double> change) =>
        this with
        {
            Information = Simd.Plus(change.ToRowMajorArray(), 1, Information),
        };

    /// <param name="after">
    /// The score of the same individuals' rows as they are now, in the batches of
    /// <see cref="Before"/>.
    /// </param>
    /// <param name="draws">As they were sampled.</param>
    public Drift With(
        double[][] after,
        ModelSpec model,
        IReadOnlyList<Population> draws,
        bool shifts
    )
    {
        var vector = new ParameterVector(model, Priors.Sampler);
        var points = Centred(draws.Select(model.Own.Centring.Sampled).Select(vector.Of));
        var covariance = (points.TransposeThisAndMultiply(points) / points.RowCount).ToRowArrays();
        var changes = after.Zip(Before, (now, then) => Simd.Plus(now, -1, then)).ToList();
        var score = Simd.Plus(
            [.. covariance.Select((_, at) => changes.Average(change => change[at]))],
            1,
            Score
        );
        var shift = Array.ConvertAll(covariance, row => Simd.Dot(row, score));
        return this with
        {
            Score = score,
            Shift = shifts ? shift : Shift,
            Noise =
            [
                .. covariance.Select(
                    (row, at) =>
                        Noise.ElementAtOrDefault(at)
                        + (
                            Matters(at)
                                ? changes.Select(change => Simd.Dot(row, change)).Variance()
                                    / (changes.Count * row[at])
                                : 0
                        )
                ),
            ],
            Distance = Simd.Dot(score, shift),
            PrecisionChange = LargestPrecisionChange(covariance, model.FixedCount),
            Before = [],
        };

        bool Matters(int at) =>
            covariance[at][at] > 0
            && (at < model.FixedCount || model.IsWatched(vector.Members[at - model.FixedCount]));
    }

    /// <summary>
    /// With Σ = RR′, the eigenvalues of ΣI are those of the symmetric R′IR. Σ may be singular, as
    /// when the intercept is held at zero.
    /// </summary>
    private double LargestPrecisionChange(double[][] covariance, int count)
    {
        var information = CreateMatrix.DenseOfColumnMajor(count, count, Information);
        if (!information.ForAll(double.IsFinite))
        {
            return double.PositiveInfinity;
        }

        var spectrum = CreateMatrix
            .Dense(count, count, (row, column) => covariance[row][column])
            .Evd(Symmetricity.Symmetric);
        var root =
            spectrum.EigenVectors * spectrum.D.Map(variance => Math.Sqrt(Math.Max(variance, 0)));
        var change = root.TransposeThisAndMultiply(information) * root;
        return change.Evd(Symmetricity.Symmetric).EigenValues.Max(value => value.Magnitude);
    }
}
