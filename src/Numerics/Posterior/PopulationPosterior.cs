using System.Numerics.Tensors;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The population side of a finished fit, for prediction: one χ for each draw that the individuals
/// kept. After the paper's algorithm they are all the estimate.
/// </summary>
internal sealed class PopulationPosterior
{
    private readonly Lazy<ErrorCdf[]> _cdfs;

    public PopulationPosterior(ModelSpec model, KeptDraws kept)
    {
        Model = model;
        Draws = kept.Draws;
        Laws = Shared(Draws, model.Row.Family.At);
        _cdfs = new(() => Shared(Laws, law => new ErrorCdf(law)));
        FixedDraws = Transposed(Array.ConvertAll(Draws, draw => draw.Fixed));

        FixedMean = kept.FixedMean;
        ErrorMeans = [.. Draws.Zip(Laws, (draw, law) => law.Mean * model.MeanSigma(draw))];
        ErrorMean = ErrorMeans.Average();
        Levels = kept.Levels;
        Covariances = Shared(Draws, chi => new EffectCovariance(chi));
        LevelCovariances = Array.ConvertAll(model.Shared.Factors, factor =>
            Array.ConvertAll(Draws, factor.Covariance)
        );
        StateDraws =
        [
            .. model.Own.States.Select(term =>
                (
                    Array.ConvertAll(Draws, chi => chi.StateVariances[term.Index]),
                    Array.ConvertAll(Draws, chi => chi.StateLengths[term.Index])
                )
            ),
        ];
    }

    public ModelSpec Model { get; private set; }

    public Population[] Draws { get; }

    public ErrorLaw[] Laws { get; }

    public ErrorCdf[] Cdfs => _cdfs.Value;

    /// <summary>The draws of each fixed effect.</summary>
    public double[][] FixedDraws { get; }

    public double[] FixedMean { get; }

    /// <summary>
    /// The mean of σε over the population, which is not zero if the errors are skewed.
    /// </summary>
    public double ErrorMean { get; }

    /// <summary>That mean in each draw.</summary>
    public double[] ErrorMeans { get; }

    /// <inheritdoc cref="KeptDraws.Levels"/>
    public IndividualPosterior[] Levels { get; private set; }

    public EffectCovariance[] Covariances { get; }

    /// <summary>For each of the other grouping factors, Σ in each draw.</summary>
    public EffectCovariance[][] LevelCovariances { get; }

    /// <summary>For each state term, ω and ℓ in each draw.</summary>
    public (double[] Variances, double[] Lengths)[] StateDraws { get; }

    /// <summary>The draws of each of the <see cref="ScaleTerm.InputWeights"/>.</summary>
    private double[][] ScaleWeightDraws =>
        field ??= Transposed(Array.ConvertAll(Draws, Model.Row.ScaleWeights));

    /// <summary>For a model with more levels. It shares these tables, which are slow to build.</summary>
    public PopulationPosterior WithLevels(ModelSpec model, IndividualPosterior[] levels)
    {
        var copy = (PopulationPosterior)MemberwiseClone();
        copy.Model = model;
        copy.Levels = levels;
        return copy;
    }

    /// <summary>Sets s, by which a row's error is multiplied, in each draw.</summary>
    [MethodImpl(Simd.Hot)]
    public void SetRowScales(
        ReadOnlySpan<double> fixedRow,
        ReadOnlySpan<double> stored,
        Span<double> scales
    )
    {
        // Far beyond the fitted range, a polynomial could overflow it.
        const double MostLog = 30;
        scales.Clear();
        var own = Model.Row.OwnScaleColumnsOf(stored);
        foreach (var (input, weights) in ScaleWeightDraws.Index())
        {
            Simd.AddScaled(
                scales,
                input < fixedRow.Length ? fixedRow[input] : own[input - fixedRow.Length],
                weights
            );
        }

        TensorPrimitives.Clamp(scales, -MostLog, MostLog, scales);
        TensorPrimitives.Exp(scales, scales);
        Simd.SetScaled(scales, Model.Row.KnownScaleOf(stored), scales);
    }

    /// <summary>The model must have an outcome.</summary>
    public OutcomeLaw OutcomeLaw(int draw) => Model.Row.OutcomeLaw(Draws[draw]);

    /// <inheritdoc cref="RowModel.LogLikelihood"/>
    public double LogLikelihood(
        int draw,
        ReadOnlySpan<double> stored,
        double response,
        double location,
        double scale
    ) =>
        Model.Row.Outcome is null
            ? Model.Row.LogLikelihood(Laws[draw], stored, response, location, scale)
            : OutcomeLaw(draw).LogProbability(Model.Row.OutcomeOf(stored, response), location);

    /// <summary>The summed mean effects of a row's levels.</summary>
    public double LevelMean(ReadOnlySpan<double> stored)
    {
        var total = 0.0;
        for (var factor = 0; factor < Levels.Length; factor++)
        {
            var level = Model.Shared.Factors[factor].LevelOf(stored);
            var loadings = Model.Shared.Factors[factor].LoadingsOf(stored);
            for (var effect = 0; level >= 0 && effect < loadings.Length; effect++)
            {
                total += loadings[effect] * Levels[factor].Mean(level * loadings.Length + effect);
            }
        }

        return total;
    }

    /// <summary>
    /// Sets the part of a row's location that individuals share in each draw, and the variance of
    /// its unseen levels.
    /// </summary>
    /// <returns>The mean of that variance.</returns>
    [MethodImpl(Simd.Hot)]
    public double SetShared(
        ReadOnlySpan<double> fixedRow,
        ReadOnlySpan<double> stored,
        Span<double> locations,
        Span<double> variances
    )
    {
        locations.Fill(Model.Row.OffsetOf(stored));
        for (var column = 0; column < fixedRow.Length; column++)
        {
            Simd.AddScaled(locations, fixedRow[column], FixedDraws[column]);
        }

        variances.Clear();
        for (var factor = 0; factor < Levels.Length; factor++)
        {
            var level = Model.Shared.Factors[factor].LevelOf(stored);
            var loadings = Model.Shared.Factors[factor].LoadingsOf(stored);
            for (var effect = 0; level >= 0 && effect < loadings.Length; effect++)
            {
                Levels[factor]
                    .AddDrawsOf(level * loadings.Length + effect, locations, loadings[effect]);
            }

            for (var draw = 0; level == GroupsTerm.Unseen && draw < Draws.Length; draw++)
            {
                variances[draw] +=
                    loadings.Length == 1
                        ? LevelCovariances[factor][draw].InterceptVariance
                            * loadings[0]
                            * loadings[0]
                        : LevelCovariances[factor][draw].Between(loadings, loadings);
            }
        }

        return Simd.Mean(variances);
    }

    /// <summary>The population's part of a row's mean, without its levels.</summary>
    public double MeanAt(ReadOnlySpan<double> fixedRow, ReadOnlySpan<double> stored) =>
        Simd.Dot(fixedRow, FixedMean) + ErrorMean + Model.Row.OffsetOf(stored);

    private static double[][] Transposed(double[][] rows) =>
        [.. rows[0].Select((_, column) => Array.ConvertAll(rows, row => row[column]))];

    private static TResult[] Shared<T, TResult>(T[] items, Func<T, TResult> make)
        where T : class =>
        ReferenceEquals(items[0], items[^1])
            ? [.. Enumerable.Repeat(make(items[0]), items.Length)]
            : Array.ConvertAll(items, item => make(item));
}
