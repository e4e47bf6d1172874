using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// What the individuals' products say of the posterior at one χ: its gradient, its curvature, and
/// the noise that is left.
/// </summary>
internal sealed class Geometry
{
    private const int Controls = ScoreLayout.Controls;

    // Controls may be zero throughout, or repeat each other.
    private const double Ridge = 1e-6;

    // Against a bound the curvature comes from the slope, which the products do not see, and it
    // averages this.
    private const double LeastCurvature = 1;

    // The variance of a noise that is new in each sweep, over that of its departure from its
    // smoothed past.
    private const double NoiseShare = 1 - ScoreRound.Smoothing / 2;

    // The products are averaged over this share of the run so far. Frozen, they go wrong when h
    // moves away.
    private const double Window = 0.25;
    private const double MostGain = 2;

    // For each member of the vector, the weights of the controls and of its score.
    private readonly double[][] _blends;

    /// <summary>Takes a sweep's products, if it has any, into the state.</summary>
    /// <param name="scaleInformation">That about λ, up to a factor.</param>
    /// <param name="gap">For how many sweeps the products stand.</param>
    public Geometry(
        LangevinState state,
        Chart chart,
        ScoreSums sums,
        double[] scaleInformation,
        int gap = 1
    )
    {
        var size = chart.Point.Length;
        Units = chart.Units;
        var weight = 1 / (1 + Window * (state.Sweeps + state.InheritedSweeps));
        state.PriorCurvatures = Average(state.PriorCurvatures, [.. chart.PriorCurvatures], weight);
        weight = Math.Min(gap * weight, 1);
        if (sums.HasProducts)
        {
            state.Smoothed = Average(
                state.Smoothed,
                chart.ConvertProducts(sums[ProductKind.Smoothed]),
                weight
            );
        }

        _blends = Regress(state.Smoothed, size);
        Curvature = Blended(state.Smoothed, _blends);
        ShapeScaleEffects(Curvature, chart.Members, scaleInformation);
        if (sums.HasProducts)
        {
            state.Gains = FindGains(state, chart, sums, weight);
            state.Noise = FindNoise(state, chart, sums);
        }

        Noise = state.Noise;
        Gradient = [.. chart.PriorSlopes];
        var total = chart.Convert(sums.Total);
        for (var member = 0; member < size; member++)
        {
            Curvature[member * (size + 1)] += Math.Max(
                state.PriorCurvatures[member],
                LeastCurvature
            );
            var weights = _blends[member].AsSpan(0, Controls);
            var ofFirst = Simd.Dot(weights, sums.ControlsOfFirstHalf);
            var ofSecond = Simd.Dot(weights, total) - ofFirst;
            Gradient[member] +=
                total[Controls + member]
                + state.Gains[2 * member] * ofFirst
                + state.Gains[2 * member + 1] * ofSecond;
        }
    }

    /// <summary>
    /// Of the log posterior: the prior's, and the scores less their regression on the controls.
    /// </summary>
    public double[] Gradient { get; }

    /// <inheritdoc cref="Chart.Units"/>
    public double[] Units { get; }

    /// <summary>
    /// J, row by row. It counts the lasting noise too, which shortens the steps where that is
    /// large.
    /// </summary>
    public double[] Curvature { get; }

    /// <summary>
    /// The covariance of the gradient's noise in this sweep, as far as the latents' lag does not
    /// already brake it.
    /// </summary>
    public double[] Noise { get; }

    /// <summary>
    /// A score shrinks where the likelihood is flat, as for a large f. Controls that kept their
    /// usual weight there would take out more lag than there is, and so push χ further on.
    /// </summary>
    private static double Gain(double now, double usual) =>
        now / usual is > 0 and var gain ? Math.Min(gain, MostGain) : 0;

    /// <summary>
    /// γ lags along the score given it, so the friction that is still owed is the gradient's
    /// covariance with that score, and not its variance. For h and a₁ + b₁ that is about half,
    /// since the noise from drawing hᵢ is in their controls too.
    /// </summary>
    /// <remarks>For c and f the same ratio is too noisy to use: it leaves f too wide.</remarks>
    private static double UnbrakedShare(double[] products, double[] blend, double[] givenSelection)
    {
        var withBlend = Times(products, blend);
        return Gain(Simd.Dot(givenSelection, withBlend), Simd.Dot(blend, withBlend));
    }

    /// <summary>
    /// Gives λ's block of the curvature the shape that the design says, and parts it from the rest.
    /// Only its size is then learnt from the individuals, so that many columns do not need many
    /// individuals.
    /// </summary>
    private static void ShapeScaleEffects(double[] curvature, Parameter[] members, double[] shape)
    {
        var first = Array.FindIndex(members, one => one.Kind == ParameterList.ScaleEffects.Kind);
        var count = (int)Math.Sqrt(shape.Length);
        var size = members.Length;
        var factor = 0.0;
        for (var at = 0; at < count; at++)
        {
            factor += curvature[(first + at) * (size + 1)] / shape[at * (count + 1)] / count;
        }

        for (var at = 0; at < count; at++)
        {
            for (var other = 0; other < size; other++)
            {
                var entry =
                    other >= first && other < first + count
                        ? factor * shape[at * count + other - first]
                        : 0;
                curvature[(first + at) * size + other] = entry;
                curvature[other * size + first + at] = entry;
            }
        }
    }

    /// <summary>A square matrix times a vector.</summary>
    [MethodImpl(Simd.Hot)]
    private static double[] Times(double[] matrix, double[] vector)
    {
        var product = new double[vector.Length];
        for (var row = 0; row < product.Length; row++)
        {
            product[row] = Simd.Dot(vector, matrix.AsSpan(row * vector.Length));
        }

        return product;
    }

    private static double[] Average(double[] mean, double[] latest, double weight)
    {
        Simd.SetScaled(latest, weight, latest);
        Simd.AddScaled(latest, 1 - weight, mean);
        return latest;
    }

    /// <summary>On the smoothed vectors, since it is the noise that lasts that does harm.</summary>
    private static double[][] Regress(double[] products, int size)
    {
        var width = Controls + size;
        var factor = new double[Controls * Controls];
        for (var row = 0; row < Controls; row++)
        {
            Array.Copy(products, row * width, factor, row * Controls, Controls);
            factor[row * (Controls + 1)] += Ridge * factor[row * (Controls + 1)] + Ridge * Ridge;
        }

        Cholesky.Factor(factor, Controls);
        var blends = new double[size][];
        for (var member = 0; member < size; member++)
        {
            var blend = new double[width];
            blends[member] = blend;
            Simd.SetScaled(blend, -1, products.AsSpan((Controls + member) * width, Controls));
            Cholesky.Solve(factor, blend.AsSpan(0, Controls));
            blend[Controls + member] = 1;
        }

        return blends;
    }

    /// <summary>Of a member's score on its one blend of the controls.</summary>
    private double Coefficient(double[] products, int member)
    {
        var width = _blends[member].Length;
        var weights = _blends[member].AsSpan(0, Controls);
        var squares = 0.0;
        for (var row = 0; row < Controls; row++)
        {
            squares += weights[row] * Simd.Dot(weights, products.AsSpan(row * width));
        }

        return Simd.Dot(weights, products.AsSpan((Controls + member) * width)) / squares;
    }

    /// <summary>
    /// Each half's gain comes from the other half, which keeps the controls' mean at zero.
    /// </summary>
    private double[] FindGains(LangevinState state, Chart chart, ScoreSums sums, double weight)
    {
        var first = chart.ConvertProducts(sums[ProductKind.FirstHalf]);
        var second = chart.ConvertProducts(sums[ProductKind.SecondHalf]);
        state.Instant = Average(state.Instant, Simd.Plus(first, 1, second), weight);
        var gains = new double[2 * _blends.Length];
        for (var member = 0; member < _blends.Length; member++)
        {
            var usual = Coefficient(state.Instant, member);
            gains[2 * member] = Gain(Coefficient(second, member), usual);
            gains[2 * member + 1] = Gain(Coefficient(first, member), usual);
        }

        return gains;
    }

    private double[] FindNoise(LangevinState state, Chart chart, ScoreSums sums)
    {
        var size = _blends.Length;
        var blends = Array.ConvertAll(_blends, blend => blend.ToArray());
        var roots = new double[size];
        for (var member = 0; member < size; member++)
        {
            var weights = blends[member].AsSpan(0, Controls);
            Simd.SetScaled(
                weights,
                (state.Gains[2 * member] + state.Gains[2 * member + 1]) / 2,
                weights
            );
            var isOfRate =
                chart.Members[member] == Parameters.InclusionRate
                || chart.Members[member] == Parameters.InclusionSum;
            var share = isOfRate
                ? UnbrakedShare(state.Instant, blends[member], chart.GivenSelection(member))
                : 1;
            roots[member] = Math.Sqrt(NoiseShare * share);
        }

        var noise = Blended(chart.ConvertProducts(sums[ProductKind.Fresh]), blends);
        for (var at = 0; at < noise.Length; at++)
        {
            noise[at] *= roots[at / size] * roots[at % size];
        }

        return noise;
    }

    /// <summary>The products of the blends. Each has all the controls, and one score.</summary>
    [MethodImpl(Simd.Hot)]
    private static double[] Blended(double[] products, double[][] blends)
    {
        var size = blends.Length;
        var width = Controls + size;
        var blended = new double[size * size];
        var carried = new double[width];
        for (var member = 0; member < size; member++)
        {
            products.AsSpan((Controls + member) * width, width).CopyTo(carried);
            for (var control = 0; control < Controls; control++)
            {
                Simd.AddScaled(
                    carried,
                    blends[member][control],
                    products.AsSpan(control * width, width)
                );
            }

            for (var other = 0; other < size; other++)
            {
                blended[member * size + other] =
                    carried[Controls + other]
                    + Simd.Dot(carried.AsSpan(0, Controls), blends[other]);
            }
        }

        return blended;
    }
}
