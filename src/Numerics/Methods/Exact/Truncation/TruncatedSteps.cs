using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Metropolis steps for one individual of truncated data, on its exact likelihood. Nothing that was
/// cut off is imputed, so an individual far from the bound costs no more than any other.
/// </summary>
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

    private readonly SolverSet _solvers = new();
    private readonly StateCopy _copy = new();
    private SampledRow[] _surrogate = [];
    private Site[] _sites = [];
    private bool[] _included = [];

    /// <summary>Moves the intercept and σ, with the latents integrated out.</summary>
    [MethodImpl(Simd.Hot)]
    public static void MoveInterceptAndScale(
        IndividualDesign design,
        SamplerState state,
        TruncatedLikelihood likelihood,
        CoefficientPrior prior,
        double spread,
        bool hasOwnScale,
        ref RandomStream random
    )
    {
        var rows = state.Rows;
        var perRoot = 1 / Math.Sqrt(rows.Length);
        var current = likelihood.LogLikelihood(state, state.Sigma);
        var rise =
            state.Sigma
            * spread
            * InterceptStep
            * perRoot
            * Math.Pow(
                LongestInterceptStep / (InterceptStep * perRoot),
                random.Uniform() * random.Uniform()
            )
            * random.Normal();
        var offset = state.Coefficients[0] - prior.InterceptMean(state.Unselected);
        var proposed = likelihood.LogLikelihood(state, state.Sigma, rise);
        if (
            -random.Exponential()
            < proposed
                - current
                - rise
                    * (offset + rise / 2)
                    / (prior.Covariance.InterceptVariance * state.Sigma * state.Sigma)
        )
        {
            Move(state, rise, 1);
            current = proposed;
        }

        // First with the coefficients held, and then with them in proportion to σ.
        var mass = PriorMass.Of(design, state, prior);
        var chi = prior.Population;
        for (var pass = 0; hasOwnScale && pass < 2; pass++)
        {
            var factor = Math.Exp(
                SigmaStep
                    * random.Normal()
                    / Math.Sqrt(
                        4 * chi.VarianceShape + 2 * rows.Length + (pass == 0 ? 2 * mass.Count : 0)
                    )
            );
            var sigma = state.Sigma * factor;
            var stretch = pass == 0 ? 1 : factor;
            proposed = likelihood.LogLikelihood(state, sigma, 0, stretch);
            var priors =
                LogPrior(chi, sigma)
                - LogPrior(chi, state.Sigma)
                + (pass == 0 ? mass.LogDensity(sigma) - mass.LogDensity(state.Sigma) : 0);
            if (-random.Exponential() < proposed - current + priors)
            {
                Move(state, 0, stretch);
                TruncatedTransport.SetSigma(design, state, chi, sigma);
                current = proposed;
            }
        }
    }

    /// <summary>The density of log σ, without its constant.</summary>
    public static double LogPrior(Population chi, double sigma) =>
        -2 * chi.VarianceShape * Math.Log(sigma) - chi.VarianceScale / (sigma * sigma);

    /// <summary>
    /// Moves γ and the coefficients. Each row draws a surrogate result along its gradient, the
    /// solver proposes as if those were the data, and the exact likelihood decides (Titsias and
    /// Papaspiliopoulos, 2018). Where the bound is far below, it always accepts.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void MoveCoefficients(
        IndividualDesign design,
        SamplerState state,
        TruncatedLikelihood likelihood,
        ErrorLaw law,
        CoefficientPrior prior,
        double spread,
        ref RandomStream random
    )
    {
        DrawLatents(state, likelihood, law, spread, ref random);
        var included = state.Included(ref _included, out var size);
        if (design.Live.Length > 0 || design.StateSpace is null)
        {
            var before = DrawSurrogate(state, likelihood, ref random);
            var rows = _surrogate.AsSpan(0, state.Rows.Length);
            var mean = prior.InterceptMean(state.Unselected);
            for (var row = 0; design.StateSpace is { } stateSpace && row < rows.Length; row++)
            {
                var held = stateSpace.PartOf(row, state.Unselected) + mean;
                rows[row].Target -= held;
                rows[row].Residual -= held;
            }

            // The proposal must be reversible, which a scan is if its direction is random.
            var solver = _solvers.Selecting(design);
            solver.Load(design, rows, prior.GivenSlopes, []);
            var odds = new InclusionOdds(prior.Population, size, design.Live.Length, state.Sigma);
            if (random.Below(2) == 0)
            {
                solver.UpdateInclusion(included, ref odds, ref random);
            }
            else
            {
                solver.UpdateInclusionBackwards(included, ref odds, ref random);
            }

            solver.Factor(included);
            solver.Draw(design, state.Sigma, state.Coefficients, rows, ref random);
            state.Coefficients[0] += mean;
            Decide(state, likelihood, before, ref random);
        }

        if (design.StateSpace is not null)
        {
            var before = DrawSurrogate(state, likelihood, ref random);
            var rows = _surrogate.AsSpan(0, state.Rows.Length);
            included = state.Included(ref _included, out _);
            var solver = _solvers.Load(design, rows, prior, included, state.Unselected);
            solver.Factor(included);
            solver.Draw(design, state.Sigma, state.Coefficients, rows, ref random);
            Decide(state, likelihood, before, ref random);
        }
    }

    private static void Move(SamplerState state, double rise, double stretch)
    {
        Simd.SetScaled(state.Coefficients, stretch, state.Coefficients);
        Simd.SetScaled(state.Unselected, stretch, state.Unselected);
        state.Coefficients[0] += rise;
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Error = row.Residual - stretch * (row.Residual - row.Error) - rise;
        }
    }

    /// <summary>
    /// A row's log likelihood given its latents, that one's slope, and the variance of its
    /// surrogate's pull. All are in units of σ.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double Value, double Slope, double Variance) Local(
        in Site site,
        TruncatedLikelihood likelihood,
        double error
    )
    {
        var tail = likelihood.TailAt(error - site.Gap, site.PerScale);
        var noise = error - site.ErrorMean;
        return (
            -site.Weight * noise * noise / 2 - tail.Value,
            site.Weight * noise + tail.Slope,
            site.Added + Math.Max(-tail.Curvature, 0)
        );
    }

    [MethodImpl(Simd.Hot)]
    private void DrawLatents(
        SamplerState state,
        TruncatedLikelihood likelihood,
        ErrorLaw law,
        double spread,
        ref RandomStream random
    )
    {
        var sites = Simd.Scratch(ref _sites, state.Rows.Length);
        var perSigma = 1 / state.Sigma;
        var near = 0.0;
        for (var row = 0; row < sites.Length; row++)
        {
            var scale = state.Rows[row].Scale;
            var (precision, halfNormal) = law.DrawLatents(
                state.Rows[row].Error * perSigma / scale,
                ref random
            );
            var gap = likelihood.Gap(row) * perSigma;
            var distance = gap / (NearBound * spread);
            sites[row] = new()
            {
                PerScale = 1 / scale,
                Weight = law.Inflation * precision / (scale * scale),
                ErrorMean = scale * law.MeanGiven(halfNormal),
                Gap = gap,
                Added = Math.Max(1 / (1 + distance * distance), 1e-3),
            };
            near += sites[row].Added;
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

    /// <returns>
    /// The current draw's side of the ratio, but for the variances, which each site keeps.
    /// </returns>
    [MethodImpl(Simd.Hot)]
    private double DrawSurrogate(
        SamplerState state,
        TruncatedLikelihood likelihood,
        ref RandomStream random
    )
    {
        _copy.Take(state);
        var rows = Simd.Scratch(ref _surrogate, state.Rows.Length);
        var perSigma = 1 / state.Sigma;
        var total = 0.0;
        for (var row = 0; row < rows.Length; row++)
        {
            ref var site = ref _sites[row];
            ref var own = ref state.Rows[row];
            var (value, slope, variance) = Local(site, likelihood, own.Error * perSigma);
            var weight = site.Weight + site.Added;
            var normal = random.Normal();
            var pull = (slope + Math.Sqrt(variance) * normal) / weight;
            site.Variance = variance;
            site.Beyond = pull - own.Error * perSigma;
            total += value + (weight * pull * pull - normal * normal) / 2;
            rows[row].Weight = weight;
            rows[row].Residual = own.Residual;
            rows[row].Target = own.Residual + state.Sigma * site.Beyond;
        }

        return total;
    }

    [MethodImpl(Simd.Hot)]
    private void Decide(
        SamplerState state,
        TruncatedLikelihood likelihood,
        double before,
        ref RandomStream random
    )
    {
        const int FactorsPerLog = 16;
        var perSigma = 1 / state.Sigma;
        var total = 0.0;
        var volume = 1.0;
        for (var row = 0; row < state.Rows.Length; row++)
        {
            ref var site = ref _sites[row];
            var error = (state.Rows[row].Error = _surrogate[row].Error) * perSigma;
            var (value, slope, variance) = Local(site, likelihood, error);
            var weight = site.Weight + site.Added;
            var pull = site.Beyond + error;
            var miss = weight * pull - slope;
            total += value + (weight * pull * pull - miss * miss / variance) / 2;
            volume *= variance / site.Variance;
            if (row % FactorsPerLog == FactorsPerLog - 1)
            {
                total -= Math.Log(volume) / 2;
                volume = 1;
            }
        }

        if (!(-random.Exponential() < total - Math.Log(volume) / 2 - before))
        {
            _copy.Restore(state);
        }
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
        /// The surrogate's weight above kρ. The more of it, the shorter the step.
        /// </summary>
        public double Added;

        /// <summary>The surrogate less the result.</summary>
        public double Beyond;
        public double Variance;
    }
}
