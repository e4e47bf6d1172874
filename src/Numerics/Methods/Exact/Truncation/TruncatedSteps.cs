using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Metropolis steps for one individual of a list, on its exact likelihood. Nothing that was cut off
/// is imputed, so an individual far from the bound costs no more than any other.
/// </summary>
/// <remarks>
/// Each row draws a surrogate result along its gradient. The exact sampler's own steps for γ and β
/// then run as if those were the data, and the exact likelihood decides (Titsias and
/// Papaspiliopoulos, 2018). Where the bound is far away, it always accepts.
/// </remarks>
internal sealed class TruncatedSteps
{
    // The added weight of a row at the bound, for each root of the number of such rows, against the
    // weight of an error.
    private const double Damping = 0.08;

    // Steps are spread evenly in their logs, so that some suit every individual. This is the log of
    // the range.
    private const double DampingRange = 2.5;

    // A result this many error spreads from its bound counts half as near.
    private const double NearBound = 2;
    private const double InterceptStep = 2;
    private const double LongestInterceptStep = 6;
    private const double SigmaStep = 1.8;

    private readonly StateCopy _copy = new();
    private Site[] _sites = [];

    /// <summary>Multiplies all the coefficients, and then raises the intercept.</summary>
    public static void Move(SamplerState state, double rise, double stretch)
    {
        Simd.SetScaled(state.Coefficients, stretch, state.Coefficients);
        Simd.SetScaled(state.Unselected, stretch, state.Unselected);
        state.Coefficients[0] += rise;
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Error = row.Residual - stretch * (row.Residual - row.Error) - rise;
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Run(
        IndividualDesign design,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        var random = workspace.Random;
        var prior = workspace.Round.Prior();
        var solver = workspace.Solver;
        var spread =
            Math.Exp(design.MeanLogScale(prior.Population))
            * workspace.Model.Row.Family.Spread(prior.Population);
        var rows = solver.NewRows(design.RowCount);
        DrawLatents(state, likelihood, workspace.Law, spread, random);
        var before = DrawSurrogates(state, likelihood, rows, random);
        _copy.Take(state);
        if (design.Live.Length > 0)
        {
            // The proposal must be reversible: so a scan in either direction, between two draws.
            if (design.StateSpace.Size > 0)
            {
                solver.Redraw(design, state, rows, prior, random);
            }

            solver.Select(design, state, rows, prior, isBackwards: random.Below(2) == 0, random);
        }

        solver.Redraw(design, state, rows, prior, random);
        if (!random.Accepts(TakeErrors(state, likelihood, rows) - before))
        {
            _copy.Restore(state);
        }

        MoveInterceptAndScale(
            design,
            state,
            likelihood,
            prior,
            spread,
            !workspace.Model.HasCommonScale,
            random
        );
    }

    /// <summary>Random walks, with the latents integrated out.</summary>
    [MethodImpl(Simd.Hot)]
    private static void MoveInterceptAndScale(
        IndividualDesign design,
        SamplerState state,
        TruncatedLikelihood likelihood,
        CoefficientPrior prior,
        double spread,
        bool hasOwnScale,
        RandomStream random
    )
    {
        var chi = prior.Population;
        var current = likelihood.LogLikelihood(state, state.Sigma);
        var shortest = InterceptStep / Math.Sqrt(design.RowCount);
        var length =
            shortest
            * Math.Pow(LongestInterceptStep / shortest, random.Uniform() * random.Uniform());
        var rise = state.Sigma * spread * length * random.Normal();
        var offset = state.Coefficients[0] - prior.InterceptMean(state.Unselected);
        var proposed = likelihood.LogLikelihood(state, state.Sigma, rise);
        var ofPrior =
            -rise
            * (offset + rise / 2)
            / (prior.Covariance.InterceptVariance * state.Sigma * state.Sigma);
        if (random.Accepts(proposed - current + ofPrior))
        {
            Move(state, rise, 1);
            current = proposed;
        }

        // First with the coefficients held, and then with them in proportion to σ, which leaves
        // their prior as it is.
        var held = PriorMass.Of(design, state, prior);
        for (var pass = 0; hasOwnScale && pass < 2; pass++)
        {
            var mass = pass == 0 ? held : default;
            var factor = Math.Exp(
                SigmaStep
                    * random.Normal()
                    / Math.Sqrt(4 * chi.VarianceShape + 2 * (design.RowCount + mass.Count))
            );
            var sigma = state.Sigma * factor;
            var stretch = pass == 0 ? 1 : factor;
            proposed = likelihood.LogLikelihood(state, sigma, 0, stretch);
            ofPrior =
                PriorMass.OfSigma(chi, sigma)
                + mass.LogDensity(sigma)
                - PriorMass.OfSigma(chi, state.Sigma)
                - mass.LogDensity(state.Sigma);
            if (random.Accepts(proposed - current + ofPrior))
            {
                Move(state, 0, stretch);
                IndividualChain.Lean(design, state.Rows, chi, sigma - state.Sigma);
                state.Sigma = sigma;
                current = proposed;
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void DrawLatents(
        SamplerState state,
        TruncatedLikelihood likelihood,
        ErrorLaw law,
        double spread,
        RandomStream random
    )
    {
        IndividualChain.DrawLatents(state, law, random);
        var sites = Simd.Scratch(ref _sites, state.Rows.Length);
        var near = 0.0;
        for (var at = 0; at < sites.Length; at++)
        {
            ref var row = ref state.Rows[at];
            ref var site = ref sites[at];
            site.PerScale = 1 / row.Scale;
            site.Weight = law.Inflation * row.Precision * site.PerScale * site.PerScale;
            site.ErrorMean = row.Scale * law.MeanGiven(row.HalfNormal);
            site.Gap = likelihood.Gap(at) / state.Sigma;
            var distance = site.Gap / (NearBound * spread);
            site.Added = Math.Max(1 / (1 + distance * distance), 1e-3);
            near += site.Added;
        }

        var damping =
            Damping
            * Math.Sqrt(near)
            * Math.Exp(DampingRange * (random.Uniform() - 0.5))
            / (spread * spread);
        foreach (ref var site in sites)
        {
            site.Added *= damping;
        }
    }

    /// <summary>
    /// A surrogate lies at its row's mean plus a pull, which is N(slope, variance) over the
    /// surrogate's weight.
    /// </summary>
    /// <returns>
    /// The current draw's side of the ratio, but for the variances, which each site keeps.
    /// </returns>
    [MethodImpl(Simd.Hot)]
    private double DrawSurrogates(
        SamplerState state,
        TruncatedLikelihood likelihood,
        Span<SampledRow> rows,
        RandomStream random
    )
    {
        var perSigma = 1 / state.Sigma;
        var total = 0.0;
        for (var at = 0; at < rows.Length; at++)
        {
            ref var site = ref _sites[at];
            ref var own = ref state.Rows[at];
            var (value, slope, variance) = site.At(likelihood, own.Error * perSigma);
            var weight = site.Weight + site.Added;
            var normal = random.Normal();
            var pull = (slope + Math.Sqrt(variance) * normal) / weight;
            site.Variance = variance;
            total += value + (weight * pull * pull - normal * normal) / 2;
            rows[at].Weight = weight;
            rows[at].Residual = own.Residual;
            rows[at].Target = own.Residual - own.Error + state.Sigma * pull;
        }

        return total;
    }

    /// <returns>The proposal's side of the ratio.</returns>
    [MethodImpl(Simd.Hot)]
    private double TakeErrors(
        SamplerState state,
        TruncatedLikelihood likelihood,
        ReadOnlySpan<SampledRow> rows
    )
    {
        var perSigma = 1 / state.Sigma;
        var total = 0.0;
        var volume = new LogProduct();
        for (var at = 0; at < rows.Length; at++)
        {
            state.Rows[at].Error = rows[at].Error;
            var (value, slope, variance) = _sites[at].At(likelihood, rows[at].Error * perSigma);
            var pull = rows[at].Noise * perSigma;
            var miss = rows[at].Weight * pull - slope;
            total += value + (rows[at].Weight * pull * pull - miss * miss / variance) / 2;
            volume.Multiply(variance / _sites[at].Variance);
        }

        return total - volume.Log / 2;
    }

    /// <summary>One row, in units of σ.</summary>
    private struct Site
    {
        /// <summary>1/s.</summary>
        public double PerScale;

        /// <summary>kρ/s².</summary>
        public double Weight;

        /// <summary>The mean of the error given d.</summary>
        public double ErrorMean;

        public double Gap;

        /// <summary>
        /// The surrogate's weight above that. The more of it, the shorter the step.
        /// </summary>
        public double Added;

        public double Variance;

        /// <summary>
        /// Its log likelihood given its latents, that one's slope, and the variance of its
        /// surrogate's pull.
        /// </summary>
        [MethodImpl(Simd.Inline)]
        public readonly (double Value, double Slope, double Variance) At(
            TruncatedLikelihood likelihood,
            double error
        )
        {
            var tail = likelihood.TailAt(error - Gap, PerScale);
            var noise = error - ErrorMean;
            return (
                -Weight * noise * noise / 2 - tail.Value,
                Weight * noise + tail.Slope,
                Added + Math.Max(-tail.Curvature, 0)
            );
        }
    }
}
