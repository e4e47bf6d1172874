using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The Kalman filter of a <see cref="SystemMatrices"/>, given γ and the latents. Each row of its
/// matrix is a state's covariances, and then one quad of its means for three responses: the
/// residuals, the errors' means given d, and a draw from the model. So σ can be chosen afterwards,
/// and the smoother can draw β as Durbin and Koopman (2002) do.
/// </summary>
internal sealed class ForwardFilter<TSize>(SystemMatrices system)
    where TSize : struct, IStateSize
{
    // The variance of the first height is this multiple of its prior's, so that its bias is
    // negligible. So is its rounding, below the limit.
    private const double Diffuse = 1e6;
    private const double MostVariance = 1e12;

    private Quad[] _matrix = [];
    private Quad[] _gains = [];
    private Quad[] _termRows = [];
    private double[] _drawn = [];

    /// <summary>For each site in turn, each state's covariance with the innovation.</summary>
    public Quad[] Gains => _gains;

    /// <summary>
    /// For each node and then each state term, that state's covariances after its step there.
    /// </summary>
    public Quad[] TermRows => _termRows;

    /// <summary>
    /// The draw from the prior of each state from β₀ on, and after those of each ramp.
    /// </summary>
    public double[] Drawn => _drawn;

    /// <param name="simulates">
    /// Whether to draw from the model, and keep all that the scores need.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public void Run(bool simulates, RandomStream random)
    {
        var rows = system.Rows;
        var model = system.Model;
        var states = TSize.Of(system.States);
        var quads = Quads.For(states);
        var width = quads + 1;
        var sites = system.Sites;
        Begin(model, simulates, random);
        ref var matrix = ref Quads.First(_matrix);
        ref var loading = ref Quads.First(system.Loadings);
        ref var gain = ref Quads.First(_gains);
        ref var termRow = ref Quads.First(_termRows);
        var slab = model.Chi.SlabVariance;
        var law = model.Law;
        var hasRamps = system.Ramps > 0;
        var included = system.Included;
        var rises = _drawn.AsSpan(states);
        foreach (ref var site in sites)
        {
            if (site.FirstRamp <= site.LastRamp)
            {
                EnterRamps(ref matrix, states, in site, included, slab, simulates ? rises : []);
            }

            var state = SystemMatrices.FirstTerm;
            foreach (ref var step in system.TermSteps(site))
            {
                step.Shock = simulates ? Math.Sqrt(step.Transition.Fresh) * random.Normal() : 0;
                Quads.Decay(ref matrix, states, state, step.Transition.Decay);
                ref var own = ref matrix.Plus(state * width);
                own.Plus(state >> 2) += Quads.Single(state, step.Transition.Fresh, 0);
                own.Plus(quads) -= Vector256.Create(0, 0, step.Shock, 0);
                step.Means = own.Plus(quads);
                for (var quad = 0; quad < quads; quad++)
                {
                    termRow.Plus(quad) = own.Plus(quad);
                }

                termRow = ref termRow.Plus(quads);
                state++;
            }

            var responses = Quad.Zero;
            site.Noise = 0;
            if (site.Row != TimeStep.Centre)
            {
                ref var row = ref rows[site.Row];
                site.Noise = 1 / (law.Inflation * row.Precision);
                site.DrawnNoise = simulates ? Math.Sqrt(site.Noise) * random.Normal() : 0;
                responses = Vector256.Create(
                    row.Residual * site.PerRowScale,
                    law.MeanGiven(row.HalfNormal) + site.Lean,
                    site.DrawnNoise,
                    0
                );
            }

            if (site.Row != TimeStep.Centre || hasRamps)
            {
                for (var quad = 0; quad < quads; quad++)
                {
                    gain.Plus(quad) = Quads.Combine(
                        ref loading,
                        ref matrix.Plus(quad),
                        states,
                        width
                    );
                }

                var innovations =
                    responses - Quads.Combine(ref loading, ref matrix.Plus(quads), states, width);
                var precision =
                    1 / (site.Noise + double.MaxNative(Quads.Dot(ref gain, ref loading, quads), 0));
                site.Innovations = innovations;
                site.Precision = precision;
                for (state = 0; state < states; state++)
                {
                    Observe(
                        ref matrix.Plus(state * width),
                        states,
                        gain.Entry(state) * precision,
                        ref gain,
                        innovations
                    );
                }
            }
            else
            {
                site.Innovations = Quad.Zero;
                site.Precision = 0;
                for (var quad = 0; quad < quads; quad++)
                {
                    gain.Plus(quad) = Quad.Zero;
                }
            }

            loading = ref loading.Plus(quads);
            gain = ref gain.Plus(quads);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Observe(
        ref Quad row,
        int states,
        double share,
        ref Quad gain,
        Quad innovations
    )
    {
        var quads = Quads.For(TSize.Of(states));
        row = Quads.MultiplyAdd(-share, gain, row);
        for (var quad = 1; quad < quads; quad++)
        {
            row.Plus(quad) = Quads.MultiplyAdd(-share, gain.Plus(quad), row.Plus(quad));
        }

        row.Plus(quads) = Quads.MultiplyAdd(share, innovations, row.Plus(quads));
    }

    /// <summary>
    /// The height takes up the last ramp's rise and those of any ramps without a site, and a new
    /// rise begins.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static void EnterRamps(
        ref Quad matrix,
        int states,
        in Site site,
        ReadOnlySpan<bool> included,
        double slab,
        ReadOnlySpan<double> rises
    )
    {
        states = TSize.Of(states);
        var quads = Quads.For(states);
        var width = quads + 1;
        var passed = 0;
        var drawn = 0.0;
        for (var ramp = site.FirstRamp; ramp < site.LastRamp; ramp++)
        {
            passed += included[ramp + 1] ? 1 : 0;
            drawn += rises.IsEmpty ? 0 : rises[ramp];
        }

        for (var state = 0; state < states; state++)
        {
            ref var row = ref matrix.Plus(state * width);
            row = Quads.MultiplyAdd(
                row.Entry(SystemMatrices.Rise),
                Vector256.Create(1.0, -1, 0, 0),
                row
            );
        }

        ref var rise = ref matrix.Plus(width);
        for (var quad = 1; quad < quads; quad++)
        {
            matrix.Plus(quad) += rise.Plus(quad);
            rise.Plus(quad) = Quad.Zero;
        }

        matrix += rise + Vector256.CreateScalar(slab * passed);
        rise = Vector256.Create(0, slab * (included[site.LastRamp + 1] ? 1 : 0), 0, 0);
        matrix.Plus(quads) += rise.Plus(quads) - Vector256.Create(0, 0, drawn, 0);
        rise.Plus(quads) = Vector256.Create(0, 0, rises.IsEmpty ? 0 : -rises[site.LastRamp], 0);
    }

    /// <summary>
    /// The mean for the third response is the filtered one less the drawn state, so a draw is taken
    /// from it.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Begin(ScoreModel model, bool simulates, RandomStream random)
    {
        var states = system.States;
        var covariance = model.Covariance;
        var quads = Quads.For(states);
        var width = quads + 1;
        Simd.Zeros(ref _matrix, states * width);
        Simd.Scratch(ref _gains, system.Sites.Length * quads);
        Simd.Scratch(ref _termRows, system.Sites.Length * system.Terms * quads);
        var drawn = Simd.Scratch(ref _drawn, states + system.Ramps);
        var included = system.Included;
        ref var matrix = ref Quads.First(_matrix);
        var slab = model.Chi.SlabVariance;
        var ofHeight = model.Chi.InterceptVariance + slab * system.Ramps;
        matrix.Entry(0) =
            system.Ramps == 0 ? 0 : ofHeight * Math.Clamp(MostVariance / ofHeight, 100, Diffuse);
        for (var effect = 0; effect < covariance.Size; effect++)
        {
            for (var other = 0; other < covariance.Size; other++)
            {
                matrix.Plus((system.Intercept + effect) * width).Entry(system.Intercept + other) =
                    covariance.Covariance(effect, other);
            }
        }

        for (var state = system.FirstColumn; state < states; state++)
        {
            matrix.Plus(state * width).Entry(state) = included[state - system.FirstColumn + 1]
                ? slab
                : 0;
        }

        if (!simulates)
        {
            return;
        }

        covariance.Draw(drawn.Slice(system.Intercept, covariance.Size), random);
        var deviation = Math.Sqrt(slab);
        for (var column = 1; column < included.Length; column++)
        {
            drawn[system.FirstColumn + column - 1] =
                deviation * random.Normal() * (included[column] ? 1 : 0);
        }

        for (var state = system.Intercept; state < states; state++)
        {
            matrix.Plus(state * width + quads) = Vector256.Create(0, 0, -drawn[state], 0);
        }
    }
}
