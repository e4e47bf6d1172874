using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// One draw, with β integrated out, of ζ but for its intercept, and of a <see cref="LevelStretch"/>
/// for each factor.
/// </summary>
internal sealed class FixedStep(ChainDriver chain, LangevinState state)
{
    private const double Overrelaxation = -0.6;

    // In standard deviations of the likelihood.
    private const double SliceWidth = 2;

    private readonly LevelStretch[] _stretches =
    [
        .. chain.Effects.Select(
            (effects, factor) =>
                new LevelStretch(
                    effects,
                    chain.Population.GroupVariances[factor],
                    chain.Fit.State.Nestings[factor].Sizes,
                    state.StretchOffsets.ElementAtOrDefault(factor)
                )
        ),
    ];

    /// <summary>For each factor.</summary>
    public double[][] Columns => Array.ConvertAll(_stretches, stretch => stretch.Column);

    /// <param name="products">The regression of a round that had those columns.</param>
    public void Draw(double[] products)
    {
        var fit = chain.Fit;
        var chi = chain.Population;
        var random = chain.Fit.NewStream();
        var first = chi.Fixed.Length - 1;
        var regression = Regression.WithoutFirst(
            fit.WithPrior(products, chi.Fixed),
            [.. chi.Fixed.AsSpan(1), .. _stretches.Select(_ => 1.0)]
        );
        var whitened = regression.DrawWhitened(chain.IsWarmup ? 0 : Overrelaxation, random);

        // The last whitened coordinates alone settle the stretches, whose priors are not normal.
        whitened.AsSpan(first).Clear();
        foreach (var at in Enumerable.Range(first, _stretches.Length))
        {
            whitened[at] = SliceMove.Step(place => LogDensity(at, place), 0, SliceWidth, random);
        }

        var drawn = regression.At(whitened);
        foreach (var (factor, stretch) in _stretches.Index())
        {
            chain.Effects[factor] = stretch.EffectsAt(drawn[first + factor]);
        }

        state.StretchOffsets = chain.IsWarmup
            ? BestOffsets(products, chi.Fixed.Length)
            : state.StretchOffsets;
        chain.Move(
            chi with
            {
                Fixed = [chi.Fixed[0], .. drawn.AsSpan(..first)],
                GroupVariances =
                [
                    .. chi.GroupVariances.Zip(drawn[first..], (variance, stretch) =>
                        variance * stretch * stretch
                    ),
                ],
            }
        );

        double LogDensity(int at, double place)
        {
            whitened[at] = place;
            var values = regression.At(whitened);
            return regression.LogDensity(whitened)
                + _stretches
                    .Select(
                        (stretch, factor) =>
                            stretch.LogPrior(
                                values[first + factor],
                                fit.Model.Shared.Variances[factor],
                                fit.Priors
                            )
                    )
                    .Sum();
        }
    }

    private double[] BestOffsets(double[] products, int fixedCount)
    {
        var size = fixedCount + _stretches.Length + 1;
        return
        [
            .. _stretches.Select(
                (stretch, factor) =>
                    stretch.BestOffsetPerRow(products[(fixedCount + factor) * (size + 1)])
            ),
        ];
    }
}
