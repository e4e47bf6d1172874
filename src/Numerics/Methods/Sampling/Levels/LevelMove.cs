using System.Runtime.InteropServices;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// The population's side of a <see cref="LevelRound"/>. The levels are independent given the rest,
/// so their variance and ζ are drawn with their effects integrated out, as Papaspiliopoulos,
/// Roberts and Zanella (2020) do for the intercept.
/// </summary>
internal sealed class LevelMove
{
    // So many factors share one logarithm, and cannot overflow unless each is above 10¹⁹.
    private const int FactorsPerLog = 16;

    private readonly int _levels;
    private readonly double[] _sums = [];

    // What the data say of each effect, padded with zeros to whole vectors.
    private readonly double[] _precisions;
    private readonly double[] _products;

    /// <param name="sums">Those of the round, by level.</param>
    /// <param name="effects">Those at which they were taken.</param>
    public LevelMove(double[] sums, double[] effects)
        : this(effects.Length)
    {
        _sums = sums;
        var width = sums.Length / _levels;
        for (var level = 0; level < _levels; level++)
        {
            _precisions[level] = sums[level * width + LevelRound.Precision];
            _products[level] =
                sums[level * width + LevelRound.Product] + _precisions[level] * effects[level];
        }
    }

    private LevelMove(int levels)
    {
        _levels = levels;
        _precisions = new double[(levels / Lanes.Count + 1) * Lanes.Count];
        _products = new double[_precisions.Length];
    }

    public static Population RecentreChildren(
        FitContext fit,
        Population chi,
        double[][] effects,
        int parent,
        RandomStream random
    )
    {
        for (var child = 0; child < effects.Length; child++)
        {
            if (fit.State.Nestings[child].Parents[parent].Length > 0)
            {
                chi = Recentre(fit, chi, effects, parent, child, random);
            }
        }

        return chi;
    }

    /// <summary>
    /// Draws a factor again with each row's total held, so that the effects nested in it take up
    /// the change.
    /// </summary>
    private static Population Recentre(
        FitContext fit,
        Population chi,
        double[][] effects,
        int parent,
        int child,
        RandomStream random
    )
    {
        var parents = fit.State.Nestings[child].Parents[parent];
        var before = effects[parent];
        var childVariance = fit.Model.Shared.Factors[child].Variances[0].Read(chi);
        var move = new LevelMove(before.Length);
        for (var level = 0; level < parents.Length; level++)
        {
            var above = parents[level];
            if (above >= 0)
            {
                move._precisions[above] += 1 / childVariance;
                move._products[above] += (effects[child][level] + before[above]) / childVariance;
            }
        }

        chi = move.DrawVariance(fit, chi, parent, random);
        var after = move.DrawEffects(
            fit.Model.Shared.Factors[parent].Variances[0].Read(chi),
            random
        );
        effects[parent] = after;
        effects[child] =
        [
            .. effects[child]
                .Zip(parents, (effect, above) =>
                    above < 0 ? effect : effect + before[above] - after[above]
                ),
        ];
        return chi;
    }

    public Population DrawVariance(FitContext fit, Population chi, int factor, RandomStream random)
    {
        var parameter = fit.Model.Shared.Factors[factor].Variances[0];
        var width = Math.Min(8 / Math.Sqrt(_levels), 2);
        return parameter.Move(
            chi,
            SliceMove.Draw(parameter, fit.Priors, parameter.Read(chi), LogLikelihood, width, random)
        );
    }

    /// <summary>
    /// Draws ζ with the effects integrated out, and takes its change into account for their draw.
    /// </summary>
    public double[] DrawFixed(
        FitContext fit,
        double[] regression,
        Population chi,
        double[] effects,
        double variance,
        RandomStream random
    )
    {
        var current = chi.Fixed;
        var size = current.Length + 1;
        var products = fit.WithPrior(regression, chi);
        var explained = new CrossProducts();
        explained.Reset(size);
        for (var level = 0; level < _levels; level++)
        {
            explained.Add(
                1 / (_precisions[level] + 1 / variance),
                ColumnsOf(level),
                _products[level]
            );
            Simd.AddScaled(
                products.AsSpan(current.Length * size),
                effects[level],
                ColumnsOf(level)
            );
        }

        var total = new double[products.Length];
        explained.Finish(total);
        Simd.AddScaled(products, -1, total);

        var next = Regression.Of(products, current).Draw(0, random);
        var change = Simd.Plus(next, -1, current);
        for (var level = 0; level < _levels; level++)
        {
            _products[level] -= Simd.Dot(change, ColumnsOf(level));
        }

        return next;

        ReadOnlySpan<double> ColumnsOf(int level) =>
            _sums.AsSpan(
                level * (LevelRound.Columns + current.Length) + LevelRound.Columns,
                current.Length
            );
    }

    /// <summary>
    /// Each effect's distance from its conditional mean, in standard deviations. It is independent
    /// of the variance and of ζ.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double[] Standardise(double[] effects, double variance)
    {
        var deviates = new double[_levels];
        for (var level = 0; level < deviates.Length; level++)
        {
            var left = variance / (1 + variance * _precisions[level]);
            deviates[level] = (effects[level] - left * _products[level]) / Math.Sqrt(left);
        }

        return deviates;
    }

    /// <param name="deviates">From <see cref="Standardise"/>.</param>
    [MethodImpl(Simd.Hot)]
    public double[] DrawEffects(
        double variance,
        RandomStream random,
        double[]? deviates = null,
        double overrelaxation = 0
    )
    {
        var effects = new double[_levels];
        var fresh = Math.Sqrt(1 - overrelaxation * overrelaxation);
        for (var level = 0; level < effects.Length; level++)
        {
            var left = variance / (1 + variance * _precisions[level]);
            effects[level] =
                left * _products[level]
                + Math.Sqrt(left)
                    * (overrelaxation * (deviates?[level] ?? 0) + fresh * random.Normal());
        }

        return effects;
    }

    /// <summary>
    /// Σ (b²s²/(1 + Hs²) − log(1 + Hs²))/2, where H is a level's precision and b its product.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private double LogLikelihood(double variance)
    {
        var precisions = MemoryMarshal.Cast<double, Lanes>(_precisions);
        var products = MemoryMarshal.Cast<double, Lanes>(_products);
        var explained = Lanes.Zero;
        var logs = Lanes.Zero;
        for (var first = 0; first < precisions.Length; first += FactorsPerLog)
        {
            var product = Lanes.One;
            for (var at = first; at < Math.Min(first + FactorsPerLog, precisions.Length); at++)
            {
                var growth = Lanes.One + precisions[at] * variance;
                explained += products[at] * products[at] / growth;
                product *= growth;
            }

            logs += Simd.Log(product);
        }

        return Vector512.Sum(explained * variance - logs) / 2;
    }
}
