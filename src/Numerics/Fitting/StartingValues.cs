using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// ζ by least squares; b and the sign of c from its residuals within individuals.
/// </summary>
internal static class StartingValues
{
    private const double VarianceShape = 3;
    private const double Df = 10;
    private const double TermShare = 0.3;

    // An earlier run's curvature serves while the rows have changed by no more than this share.
    private const double AlikeRows = 0.2;

    // A much shorter state passes for an error, and the posterior has a poorer mode there.
    private const double StateLength = 0.3;

    /// <summary>
    /// Effects for all of a model's levels: those given, and zero for any that have joined since.
    /// </summary>
    public static double[][] Widened(double[][] effects, ModelSpec model) =>
        [
            .. model.Shared.Counts.Select(
                (count, factor) =>
                    (effects.ElementAtOrDefault(factor) ?? [])
                        .Concat(new double[count])
                        .Take(count)
                        .ToArray()
            ),
        ];

    /// <summary>χ with the parameters that the paper's algorithm lacks.</summary>
    public static Population WithTerms(Population chi, ModelSpec model, Priors priors) =>
        model.Own.Curves.Aggregate(
            chi with
            {
                StateVariances = Array.ConvertAll(model.Own.States, _ => TermShare),
                StateLengths = Array.ConvertAll(model.Own.States, term =>
                    AboveItsFloor(StateLength, term, priors)
                ),
                SlopeVariances =
                [
                    .. Enumerable.Repeat(TermShare * chi.InterceptVariance, model.Own.SlopeCount),
                ],
                SlopeCorrelations = new double[model.Own.Slopes?.Pairs().Count() ?? 0],
                ScaleEffects = new double[model.Row.ScaleParameters.Length],
                SigmaSlopes = new double[model.Own.SigmaSlopes?.Names.Length ?? 0],
                GroupVariances = Arrays.Of(model.Shared.Factors.Sum(factor => factor.Size), _ =>
                    TermShare * chi.ErrorVariance
                ),
                CurveVariances = Array.ConvertAll(model.Shared.Smooths, _ => TermShare),
                GroupCorrelations = new double[
                    model.Shared.Factors.Sum(factor => factor.Pairs.Length)
                ],
            },
            (start, curve) => curve.Start(start)
        );

    /// <param name="forgets">Whether the individuals drop what they have drawn.</param>
    public static async Task Find(FitContext fit, bool forgets = false)
    {
        var model = fit.Model;
        var state = fit.State;
        var origin = new Population
        {
            Fixed = new double[model.FixedCount],
            CurveVariances = Array.ConvertAll(model.Shared.Smooths, _ => TermShare),
        };
        var first = await fit.Total(new StartRound { Population = origin, Forgets = forgets });
        var regression = Regression.Of(fit.WithPrior(first.Arrays[0], origin), origin.Fixed);
        var leastSquares = origin with { Fixed = regression.Maximise() };
        var totals = (
            await fit.Total(new StartRound { Population = leastSquares })
        ).Totals<StartTotals>();
        if (Math.Abs(totals.Rows - state.Rows) > AlikeRows * state.Rows)
        {
            Array.ForEach(state.Chains, chain => chain.Langevin = null);
        }

        state.Rows = (int)totals.Rows;
        state.Individuals = (int)totals.Individuals;
        state.DrawCapacity = DrawSchedule.CapacityFor(
            state.Individuals + model.Shared.Counts.Sum() / 2,
            state.Rows
        );
        state.Nestings = new Nesting[model.Shared.Counts.Length];
        for (var factor = 0; factor < state.Nestings.Length; factor++)
        {
            state.Nestings[factor] = await NestingRound.Find(fit, factor);
        }

        Array.ForEach(state.Chains, chain => chain.Effects = Widened(chain.Effects, model));
        if (state.IsContinuation)
        {
            return;
        }

        if (model.Row.Outcome is { } outcome)
        {
            leastSquares = leastSquares.Raised(-outcome.Cuts[0]) with
            {
                Thresholds = outcome.IsOrdinal
                    ? Array.ConvertAll(outcome.Cuts, cut => cut - outcome.Cuts[0])
                    : [],
            };
        }

        var variance =
            model.Row.Outcome is not null ? 1
            : totals.WithinSquares > 0 ? totals.WithinSquares / (state.Rows - state.Individuals)
            : totals.ResidualSquares / state.Rows;
        state.Chains[0].Next = leastSquares.WithVariances(VarianceShape, variance) with
        {
            InterceptVariance = 1,
            SlabVariance = 1,
            InclusionA = 1,
            InclusionB = Math.Max(model.Own.SelectableCount / 2, 1),

            // Not zero, which is a stationary point.
            Skewness =
                !model.Row.Family.IsSkewed ? 0
                : totals.WithinCubes < 0 ? -1
                : 1,
            Df = Df,
        };
    }

    /// <summary>A start for ℓ, raised clear of any floor that its prior has.</summary>
    public static double AboveItsFloor(double length, StateTerm term, Priors priors) =>
        term.Law.Length is { } kind && priors[kind] is FlooredBetaPrior prior
            ? Math.Max(length, Math.Min(1.5 * prior.Floor, 0.9))
            : length;
}
