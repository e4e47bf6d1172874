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
        var locations = ByRow();
        var shared = ByRow();
        var scales = ByRow();
        var logs = ByRow();
        for (var row = 0; row < rows.Count; row++)
        {
            var fixedRow = rows.FixedRow(row);
            var stored = rows.SelectableRow(row);
            trajectory.At(fixedRow, stored);
            trajectory.Locations.CopyTo(locations[row]);
            population.SetShared(fixedRow, stored, shared[row], variances: logs[row]);
            population.SetRowScales(fixedRow, stored, scales[row]);
        }

        var system = new SystemMatrices();
        var filter = new ForwardFilter<AnySize>(system);
        var smoother = new BackwardSmoother<AnySize>(system);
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
                var error = rows.Response[row] - locations[row][draw];
                var scale = state.Sigma * scales[row][draw];
                var interval = population.Model.Row.IntervalOf(rows.SelectableRow(row));
                var beyond = interval.IsPoint
                    ? 0
                    : scale * model.Law.DrawWithin(interval.Standardised(error, scale), random)
                        - error;
                var withoutSigma =
                    Simd.Dot(_centrings[draw], design.FixedRow(row))
                    + model.Chi.SigmaCentre * design.Lean(row, model.Chi);
                state.Beyond[row] = beyond;
                state.Rows[row] = new()
                {
                    Residual = rows.Response[row] - shared[row][draw] + beyond + withoutSigma,
                    Error = error + beyond,
                    Scale = scales[row][draw],
                };
            }

            IndividualChain.DrawLatents(state, model.Law, random);
            system.Load(design, state, model);
            filter.Run(simulates: false, random);
            var reader = new Reader(design, state, model.Law, _densities[draw], logs, draw);
            smoother.Run(filter, 1 / state.Sigma, ref reader);
        }

        return logs;

        double[][] ByRow() => Arrays.Of(rows.Count, _ => new double[_models.Length]);
    }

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
