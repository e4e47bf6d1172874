using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>Where a sampler's chains begin.</summary>
internal static class ChainStarts
{
    // The middle of the ridge. The paper's algorithm starts from the smallest models, and so ends
    // far down it.
    private const double StartingRate = 0.5;
    private const double StartingSum = 10;

    /// <summary>Makes all the chains from the first one's χ.</summary>
    public static void Disperse(FitContext fit)
    {
        var population = fit.State.Chains[0].Next;
        var latest = fit.State.Chains[0].Latest;

        // The paper's algorithm tends to leave these on their bounds, where the sampler would be
        // slow to move them. It also takes the bound of truncated data for skewness.
        var start = (
            population with
            {
                Df = Math.Clamp(population.Df, 3, 30),
                Skewness = fit.Model.Row.Bound is null ? population.Skewness : 0,
            }
        )
            .WithVariances(
                Math.Min(population.VarianceShape, 30),
                Math.Max(population.ErrorVariance, LeastStart(fit))
            )
            .WithInclusion(StartingRate, StartingSum);
        start = StartingValues.WithTerms(start, fit.Model, fit.Priors);
        fit.State.Chains = Arrays.Of(fit.Settings.Chains, chain => new Chain
        {
            Next = Held(chain == 0 ? start : FarFrom(start, fit, chain)),
            Effects = StartingValues.Widened([], fit.Model),
            Latest = latest,
        });
        fit.Trace.Branch(fit.Settings.Chains);

        Population Held(Population chi)
        {
            chi = fit.Model.HasIntercept ? chi : chi.Raised(-chi.Fixed[0]);
            chi = fit.Model.Row.Outcome is null ? chi : chi.WithVariances(chi.VarianceShape, 1);
            return fit.Model.Own.HasIntercept
                ? chi
                : chi with
                {
                    InterceptVariance = InterceptTerm.VarianceWithout,
                };
        }
    }

    private static double LeastStart(FitContext fit) => 2 * fit.Priors.LeastErrorVariance;

    /// <summary>
    /// A start far from the first chain's, so that R-hat can tell if chains fail to meet.
    /// </summary>
    private static Population FarFrom(Population start, FitContext fit, int chain)
    {
        var random = new RandomStream(fit.Model.Seed, (ulong)chain, -2);
        var moved = start with
        {
            Fixed = Array.ConvertAll(start.Fixed, value =>
                value + 0.3 * random.Normal() * Math.Sqrt(start.ErrorVariance / start.Fixed.Length)
            ),
            InterceptVariance = start.InterceptVariance * Math.Exp(random.Normal()),
            SlabVariance = start.SlabVariance * Math.Exp(random.Normal()),
            Skewness = fit.Model.Row.Family.IsSkewed ? 6 * random.Uniform() - 3 : 0,
            Df = 3 + 27 * random.Uniform(),
        };
        var own = fit.Model.Own;
        foreach (
            var one in own
                .StateParameters.Concat(own.SlopeParameters)
                .Concat(fit.Model.Shared.Parameters)
        )
        {
            moved = one.Move(
                moved,
                one.Transform.Value(one.Transform.Place(one.Read(moved)) + random.Normal())
            );
        }

        moved = moved with
        {
            StateLengths =
            [
                .. moved.StateLengths.Zip(own.States, (length, term) =>
                    StartingValues.AboveItsFloor(length, term, fit.Priors)
                ),
            ],
        };
        return moved
            .WithVariances(
                2 + 28 * random.Uniform(),
                Math.Max(start.ErrorVariance * Math.Exp(random.Normal()), LeastStart(fit))
            )
            .WithInclusion(0.05 + 0.9 * random.Uniform(), 5);
    }
}
