using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// What a <see cref="BackwardSmoother{TSize}"/> does at each row and selectable column, where it
/// knows what all the others say.
/// </summary>
internal interface ISiteVisitor
{
    /// <summary>Whether it draws γ and the latents afresh. Otherwise it only reads.</summary>
    static abstract bool Redraws { get; }

    /// <param name="pulls">u, for the data and for the data less the draw from the model.</param>
    /// <param name="precision">Of the row given all the others.</param>
    /// <returns>The first u and the precision, after any change of the row's latents.</returns>
    (double Pull, double Precision) VisitRow(ref Site site, Quad pulls, double precision);

    /// <param name="column">Its place in Z.</param>
    /// <param name="pulls">r, for the same two responses.</param>
    /// <param name="precision">N.</param>
    /// <returns>The change in the prior variance of its coefficient.</returns>
    double VisitColumn(int column, Quad pulls, double precision);
}

/// <summary>
/// The backward pass of the Kalman smoother, with de Jong's (1989) adjoints. Each row of its matrix
/// is a state's row of N, and then one quad with its r. A change at a site corrects both by one
/// rank, which makes single-site Gibbs possible with no coefficient drawn.
/// </summary>
internal sealed class BackwardSmoother<TSize>(SystemMatrices system)
    where TSize : struct, IStateSize
{
    private Quad[] _matrix = [];
    private Quad[] _scratch = [];
    private int _width;

    /// <summary>After a pass, r of a state at the start, for both responses.</summary>
    public Quad Pulls(int state) => _matrix[state * _width + _width - 1];

    /// <summary>After a pass, an entry of N at the start.</summary>
    public double Precision(int state, int other) => _matrix[state * _width].Entry(other);

    /// <param name="perScale">1/σ.</param>
    [MethodImpl(Simd.Hot)]
    public void Run<TVisitor>(ForwardFilter<TSize> filter, double perScale, ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        var states = TSize.Of(system.States);
        var quads = Quads.For(states);
        var width = quads + 1;
        _width = width;
        var sites = system.Sites;
        Simd.Zeros(ref _matrix, states * width);
        Simd.Scratch(ref _scratch, 2 * width);
        ref var matrix = ref Quads.First(_matrix);
        ref var scratch = ref Quads.First(_scratch);
        for (var at = sites.Length - 1; at >= 0; at--)
        {
            ref var site = ref sites[at];
            Observe(
                ref matrix,
                ref scratch,
                states,
                ref site,
                ref Quads.First(system.Loadings).Plus(at * quads),
                ref Quads.First(filter.Gains).Plus(at * quads),
                perScale,
                ref visitor
            );
            var steps = system.TermSteps(site);
            for (var term = steps.Length - 1; term >= 0; term--)
            {
                if (!TVisitor.Redraws)
                {
                    ref var covariances = ref Quads
                        .First(filter.TermRows)
                        .Plus((site.Node * steps.Length + term) * quads);
                    Read(
                        ref steps[term],
                        SystemMatrices.FirstTerm + term,
                        ref matrix,
                        ref covariances,
                        states,
                        perScale
                    );
                }

                Quads.Decay(
                    ref matrix,
                    states,
                    SystemMatrices.FirstTerm + term,
                    steps[term].Transition.Decay
                );
            }

            if (site.FirstRamp <= site.LastRamp)
            {
                // A ramp without a site adds its whole rise to the height.
                for (var ramp = site.LastRamp; ramp >= site.FirstRamp; ramp--)
                {
                    Visit(
                        ref matrix,
                        ref scratch,
                        states,
                        ramp == site.LastRamp ? SystemMatrices.Rise : SystemMatrices.Height,
                        ramp + 1,
                        ref visitor
                    );
                }

                LeaveRamp(ref matrix, states);
            }
        }

        for (var state = system.FirstColumn; state < states; state++)
        {
            Visit(
                ref matrix,
                ref scratch,
                states,
                state,
                state - system.FirstColumn + 1,
                ref visitor
            );
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Observe<TVisitor>(
        ref Quad matrix,
        ref Quad scratch,
        int states,
        ref Site site,
        ref Quad loading,
        ref Quad gain,
        double perScale,
        ref TVisitor visitor
    )
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        states = TSize.Of(states);
        var quads = Quads.For(states);
        var width = quads + 1;
        var weight = site.Precision;

        // N times the gain and the weight; and the covariance of the new r with u.
        ref var carried = ref scratch;
        ref var shared = ref scratch.Plus(width);
        for (var quad = 0; quad < quads; quad++)
        {
            carried.Plus(quad) =
                Quads.Combine(ref gain, ref matrix.Plus(quad), states, width) * weight;
        }

        var precision = weight + weight * Quads.Dot(ref gain, ref carried, quads);
        var innovation = Response.Target(site.Innovations, perScale);
        var pulls =
            (
                Vector256.Create(innovation, innovation - site.Innovations[Response.Draw], 0, 0)
                - Quads.Combine(ref gain, ref matrix.Plus(quads), states, width)
            ) * weight;
        for (var quad = 0; quad < quads; quad++)
        {
            shared.Plus(quad) = loading.Plus(quad) * precision - carried.Plus(quad);
        }

        var shift = Quad.Zero;
        var change = 0.0;
        if (site.Row != TimeStep.Centre)
        {
            var (pull, next) = visitor.VisitRow(ref site, pulls, precision);
            if (TVisitor.Redraws)
            {
                var variance = 1 / precision;
                shift = Vector256.CreateScalar((pull - pulls[Response.Residual]) * variance);
                change = (next - precision) * variance * variance;
            }
        }

        for (var state = 0; state < states; state++)
        {
            Update<TVisitor>(
                ref matrix.Plus(state * width),
                states,
                state,
                ref loading,
                ref carried,
                ref shared,
                pulls,
                shift,
                change
            );
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Update<TVisitor>(
        ref Quad row,
        int states,
        int state,
        ref Quad loading,
        ref Quad carried,
        ref Quad shared,
        Quad pulls,
        Quad shift,
        double change
    )
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        var quads = Quads.For(TSize.Of(states));
        var own = loading.Entry(state);
        var back = -carried.Entry(state);
        var along = TVisitor.Redraws ? own + change * shared.Entry(state) : own;
        row = Quads.MultiplyAdd(along, shared, Quads.MultiplyAdd(back, loading, row));
        for (var quad = 1; quad < quads; quad++)
        {
            row.Plus(quad) = Quads.MultiplyAdd(
                along,
                shared.Plus(quad),
                Quads.MultiplyAdd(back, loading.Plus(quad), row.Plus(quad))
            );
        }

        var moved = Quads.MultiplyAdd(own, pulls, row.Plus(quads));
        row.Plus(quads) = TVisitor.Redraws
            ? Quads.MultiplyAdd(shared.Entry(state), shift, moved)
            : moved;
    }

    [MethodImpl(Simd.Inline)]
    private static void Visit<TVisitor>(
        ref Quad matrix,
        ref Quad scratch,
        int states,
        int state,
        int column,
        ref TVisitor visitor
    )
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        states = TSize.Of(states);
        var quads = Quads.For(states);
        var width = quads + 1;
        ref var own = ref matrix.Plus(state * width);
        var precision = own.Entry(state);
        var change = visitor.VisitColumn(column, own.Plus(quads), precision);
        if (!TVisitor.Redraws || change == 0)
        {
            return;
        }

        var weight = -change / double.MaxNative(1 + change * precision, ColumnCavity.LeastShare);
        for (var quad = 0; quad < width; quad++)
        {
            scratch.Plus(quad) = own.Plus(quad);
        }

        for (var other = 0; other < states; other++)
        {
            var share = scratch.Entry(other) * weight;
            ref var row = ref matrix.Plus(other * width);
            row = Quads.MultiplyAdd(share, scratch, row);
            for (var quad = 1; quad < width; quad++)
            {
                row.Plus(quad) = Quads.MultiplyAdd(share, scratch.Plus(quad), row.Plus(quad));
            }
        }
    }

    /// <summary>
    /// A variance Q that enters a state has the score ½(r² − N) ∂Q. A decay also scales the state's
    /// mean and its covariances, and the score of its log is r times the smoothed state, less N
    /// times those covariances, without Q's part of either.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static void Read(
        ref TermStep step,
        int state,
        ref Quad matrix,
        ref Quad covariances,
        int states,
        double perScale
    )
    {
        var quads = Quads.For(states);
        var transition = step.Transition;
        ref var row = ref matrix.Plus(state * (quads + 1));
        var pulls = row.Plus(quads);
        var pull = pulls[Response.Residual];
        var byVariance = (pull * pull - row.Entry(state)) / 2;
        var smoothed =
            Response.Target(step.Means, perScale)
            + Quads.Combine(ref covariances, ref matrix.Plus(quads), states, quads + 1)[
                Response.Residual
            ];
        var byLogDecay =
            pull * smoothed
            - Quads.Dot(ref row, ref covariances, quads)
            - 2 * byVariance * transition.Fresh;
        step.Shock += transition.Fresh * pulls[Response.LessDraw];
        step.VarianceScore = byVariance * transition.Fresh;
        step.LengthScore =
            byVariance * transition.FreshSlope + byLogDecay * transition.LogDecaySlope;
    }

    /// <summary>Seen from later sites, the earlier ramp's rise is part of the height.</summary>
    [MethodImpl(Simd.Inline)]
    private static void LeaveRamp(ref Quad matrix, int states)
    {
        states = TSize.Of(states);
        var width = Quads.For(states) + 1;
        for (var state = 0; state < states; state++)
        {
            matrix.Plus(state * width) = Vector256.Shuffle(
                matrix.Plus(state * width),
                Vector256.Create(SystemMatrices.Height, SystemMatrices.Height, 2, 3)
            );
        }

        for (var quad = 0; quad < width; quad++)
        {
            matrix.Plus(width + quad) = matrix.Plus(quad);
        }
    }
}
