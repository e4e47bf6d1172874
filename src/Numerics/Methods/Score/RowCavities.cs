using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Each row's likelihood given its individual's other rows, in each kept draw. The coefficients and
/// the row's own latents are integrated out, so leaving the row out changes the rest little, and
/// importance sampling serves even for short careers.
/// </summary>
internal sealed class RowCavities(PopulationPosterior population)
{
    private readonly ScoreModel[] _models =
    [
        .. population.Draws.Select(
            (chi, draw) =>
                new ScoreModel(
                    population.Model,
                    chi,
                    population.Laws[draw],
                    population.Covariances[draw]
                )
        ),
    ];

    private readonly BlurredDensity[] _densities = Array.ConvertAll(
        population.Laws,
        law => new BlurredDensity(law)
    );

    // In each draw, what recording added to ζ.
    private readonly double[][] _centrings = Array.ConvertAll(population.Draws, chi =>
        Simd.Plus(chi.Fixed, -1, population.Model.Own.Centring.Sampled(chi).Fixed)
    );

    /// <summary>Row by row, in working units. Any thread may call this.</summary>
    /// <param name="rows">All of the individual's, in their stored order.</param>
    [MethodImpl(Simd.Hot)]
    public double[][] LogLikelihoods(string id, Observations rows, OwnPosterior own)
    {
        var design = new IndividualDesign(population.Model, rows);
        var trajectory = new Trajectory(population, own);
        var errors = new double[rows.Count][];
        var residuals = new double[rows.Count][];
        var logs = new double[rows.Count][];
        var scales = new double[rows.Count][];
        for (var row = 0; row < rows.Count; row++)
        {
            trajectory.At(rows.FixedRow(row), rows.SelectableRow(row));
            errors[row] = Less(rows.Response[row], trajectory.Locations);
            logs[row] = new double[_models.Length];
            population.SetShared(
                rows.FixedRow(row),
                rows.SelectableRow(row),
                logs[row],
                new double[_models.Length]
            );
            residuals[row] = Less(rows.Response[row], logs[row]);
            scales[row] = new double[_models.Length];
            population.SetRowScales(rows.FixedRow(row), rows.SelectableRow(row), scales[row]);
        }

        var system = new SystemMatrices();
        var filter = new ForwardFilter();
        var smoother = new BackwardSmoother();
        var state = new SamplerState
        {
            Coefficients = new double[design.Size],
            Rows = new SampledRow[rows.Count],
            Beyond = new double[rows.Count],
        };
        var random = new RandomStream(population.Model.Seed, RandomStream.OwnerOf(id), -1);
        foreach (var (draw, model) in _models.Index())
        {
            state.Sigma = trajectory.Sigmas[draw];
            own.Selectable.CopyDraw(draw, state.Coefficients);
            for (var row = 0; row < rows.Count; row++)
            {
                var error = errors[row][draw];
                var scale = state.Sigma * scales[row][draw];
                var interval = population.Model.Row.IntervalOf(rows.SelectableRow(row));
                var beyond = interval.IsPoint
                    ? 0
                    : scale * model.Law.DrawWithin(interval.Standardised(error, scale), ref random)
                        - error;
                var withoutSigma =
                    Simd.Dot(_centrings[draw], design.FixedRow(row))
                    + model.Chi.SigmaCentre * design.Lean(row, model.Chi);
                state.Beyond[row] = beyond;
                state.Rows[row] = new()
                {
                    Residual = residuals[row][draw] + beyond + withoutSigma,
                    Error = error + beyond,
                    Scale = scales[row][draw],
                };
            }

            IndividualChain.DrawLatents(state, model.Law, ref random);
            system.Load(design, state, model);
            filter.Run<AnySize>(system, state.Rows, model, simulates: false, ref random);
            var reader = new Reader(design, state, model.Law, _densities[draw], logs, draw);
            smoother.Run<AnySize, Reader>(system, filter, 1 / state.Sigma, ref reader);
        }

        return logs;
    }

    private static double[] Less(double response, ReadOnlySpan<double> means) =>
        Array.ConvertAll(means.ToArray(), mean => response - mean);

    private readonly struct Reader(
        IndividualDesign design,
        SamplerState state,
        ErrorLaw law,
        BlurredDensity density,
        double[][] logs,
        int draw
    ) : ISiteVisitor
    {
        public static bool Redraws => false;

        public (double Pull, double Precision) VisitRow(ref Site site, Quad pulls, double precision)
        {
            var row = site.Row;
            var scale = state.Sigma / site.PerRowScale;
            var error =
                pulls[Response.Residual] / precision
                + law.Loading * state.Rows[row].HalfNormal
                - state.Beyond[row] / scale;
            var blur = Math.Max(1 / precision - site.Noise, 0);
            logs[row][draw] =
                design.Intervals.Length > 0 && design.Intervals[row] is { IsPoint: false } interval
                    ? density.LogProbability(
                        interval.Standardised((error - law.Offset) * scale, scale),
                        blur
                    )
                    : density.Log(error, blur) - Math.Log(scale);
            return default;
        }

        public double VisitColumn(int column, Quad pulls, double precision) => 0;
    }
}
