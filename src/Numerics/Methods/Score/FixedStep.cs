using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// One draw, with β integrated out, of ζ but for any intercept that has a score, of a
/// <see cref="LevelStretch"/> for each factor, and of any thresholds. The effects of a factor with slopes take turns.
/// </summary>
internal sealed class FixedStep(ChainDriver chain, LangevinState state)
{
    private const double Overrelaxation = -0.6;

    // In standard deviations of the likelihood.
    private const double SliceWidth = 2;

    private readonly LevelStretch[] _stretches =
    [
        .. chain.Effects.Select((_, factor) => StretchOf(chain, state, factor)),
    ];

    private readonly Parameter[] _variances = Array.ConvertAll(
        chain.Fit.Model.Shared.Factors,
        factor => factor.Variances[EffectOf(factor, state)]
    );

    /// <summary>For each factor.</summary>
    public double[][] Columns => Array.ConvertAll(_stretches, stretch => stretch.Column);

    /// <param name="sums">Those of a round that had those columns.</param>
    public void Draw(ScoreSums sums)
    {
        var products = sums.Regression;
        var fit = chain.Fit;
        var chi = chain.Population;
        var random = chain.Fit.NewStream();
        var held = fit.Model.Row.Outcome is null ? 1 : 0;
        var first = chi.Fixed.Length - held;
        chi = SmoothMove.WithoutFixed(fit, chi, Regress, held, random);
        var regression = Regress(chi);
        var whitened = regression.DrawWhitened(chain.OverrelaxationOfFixed(Overrelaxation), random);

        // The last whitened coordinates alone settle the stretches, whose priors are not normal.
        ThresholdMove.Step(fit, chi, regression, sums.Gaps, first, random).CopyTo(whitened, first);
        foreach (var at in Enumerable.Range(first, _stretches.Length))
        {
            whitened[at] = SliceMove.Step(
                place => LogDensity(at, place),
                whitened[at],
                SliceWidth,
                random
            );
        }

        var drawn = regression.At(whitened);
        foreach (var (factor, stretch) in _stretches.Index())
        {
            var variance = _variances[factor];
            chain.Effects[factor] = stretch.EffectsAt(drawn[first + factor]);
            chi = variance.Move(
                chi,
                variance.Read(chi) * drawn[first + factor] * drawn[first + factor]
            );
        }

        state.StretchOffsets = chain.IsWarmup
            ? BestOffsets(products, chi.Fixed.Length)
            : state.StretchOffsets;
        chain.Move(
            ThresholdMove.With(chi, drawn) with
            {
                Fixed = [.. chi.Fixed.AsSpan(..held), .. drawn.AsSpan(..first)],
            }
        );

        LocalNormal Regress(Population at)
        {
            double[] current =
            [
                .. at.Fixed.AsSpan(held),
                .. _stretches.Select(_ => 1.0),
                .. ThresholdMove.Free(at),
            ];
            var total = fit.WithPrior(products, at);
            return held == 0
                ? Regression.Of(total, current)
                : Regression.WithoutFirst(total, current);
        }

        double LogDensity(int at, double place)
        {
            whitened[at] = place;
            var values = regression.At(whitened);
            return regression.LogDensity(whitened)
                + _stretches
                    .Select(
                        (stretch, factor) =>
                            stretch.LogPrior(values[first + factor], _variances[factor], fit.Priors)
                    )
                    .Sum();
        }
    }

    /// <summary>The effect whose turn it is.</summary>
    private static int EffectOf(SharedFactor factor, LangevinState state) =>
        state.Sweeps / 2 % factor.Size;

    private static LevelStretch StretchOf(ChainDriver chain, LangevinState state, int factor)
    {
        var shared = chain.Fit.Model.Shared.Factors[factor];
        var effect = EffectOf(shared, state);
        var variance = shared.Variances[effect].Read(chain.Population);
        return shared.Slopes is null
            ? new(
                chain.Effects[factor],
                variance,
                chain.Fit.State.Nestings[factor].Sizes,
                state.StretchOffsets.ElementAtOrDefault(factor)
            )
            : LevelStretch.OfOneEffect(chain.Effects[factor], variance, effect, shared.Size);
    }

    private double[] BestOffsets(double[] products, int fixedCount)
    {
        var size = (int)Math.Sqrt(products.Length);
        return
        [
            .. _stretches.Select(
                (stretch, factor) =>
                    stretch.BestOffsetPerRow(products[(fixedCount + factor) * (size + 1)])
            ),
        ];
    }
}
