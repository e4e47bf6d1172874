using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Each row's likelihood given its individual's other rows, in each kept draw. The coefficients and
/// the row's own latents are integrated out, so leaving the row out changes the rest little, and
/// importance sampling serves even for short careers.
/// </summary>
/// <remarks>The lanes of its block are eight draws of one individual.</remarks>
internal sealed class RowCavities(PopulationPosterior population)
{
    // Spare lanes repeat the last draw.
    private readonly LanePrior[] _priors =
    [
        .. Enumerable
            .Range(0, population.Draws.Length)
            .Chunk(Block.Size)
            .Select(draws => Arrays.Of(Block.Size, lane => draws[Math.Min(lane, draws.Length - 1)]))
            .Select(draws => new LanePrior(
                Array.ConvertAll(draws, draw => population.Draws[draw]),
                Array.ConvertAll(draws, draw => population.Covariances[draw])
            )),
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
    public double[][] LogLikelihoods(string id, Observations rows, OwnPosterior own)
    {
        var career = new Career(this, population, id, rows, own);
        for (var group = 0; group < _priors.Length; group++)
        {
            career.Run(group * Block.Size, _priors[group]);
        }

        return career.Logs;
    }

    /// <summary>Their buffers are costly to make, so each thread keeps its own.</summary>
    private sealed class Smoothers(ForwardFilter filter)
    {
        [ThreadStatic]
        private static Smoothers? _ofThread;

        public static Smoothers OfThread => _ofThread ??= new(new(new()));

        public ForwardFilter Filter { get; } = filter;

        public MeanSmoother Means { get; } = new(filter);

        public PrecisionSmoother Precisions { get; } = new(filter);
    }

    /// <summary>One individual's rows, each with a value for every draw.</summary>
    private sealed class Career
    {
        private readonly RowCavities _owner;
        private readonly PopulationPosterior _population;
        private readonly OwnPosterior _own;
        private readonly Observations _rows;
        private readonly IndividualDesign _design;
        private readonly Block _block;
        private readonly RandomStream _random;
        private readonly double[] _sigmas;
        private readonly double[][] _locations;
        private readonly double[][] _shared;
        private readonly double[][] _scales;
        private readonly Smoothers _smoothers = Smoothers.OfThread;
        private readonly Singles[] _included;
        private readonly Singles[] _noises;
        private readonly Lanes[] _targets;

        // What turns a row's innovation into its error about the law's location, in units of σ.
        private readonly Lanes[] _shifts;

        public Career(
            RowCavities owner,
            PopulationPosterior population,
            string id,
            Observations rows,
            OwnPosterior own
        )
        {
            _owner = owner;
            _population = population;
            _own = own;
            _rows = rows;
            _design = new(population.Model, rows);
            _block = new(population.Model, [.. Enumerable.Repeat(_design, Block.Size)]);
            _random = new(population.Model.Seed, RandomStream.OwnerOf(id), -1);

            _included = new Singles[_block.Columns.Length];
            _noises = new Singles[_block.Steps.Length];
            _targets = new Lanes[_noises.Length];
            _shifts = new Lanes[_noises.Length];
            _locations = ByRow();
            _shared = ByRow();
            _scales = ByRow();
            Logs = ByRow();

            var trajectory = new Trajectory(population, own);
            _sigmas = trajectory.Sigmas;
            for (var row = 0; row < rows.Count; row++)
            {
                var fixedRow = rows.FixedRow(row);
                var stored = rows.SelectableRow(row);
                trajectory.At(fixedRow, stored);
                trajectory.Locations.CopyTo(_locations[row]);
                population.SetShared(fixedRow, stored, _shared[row], variances: Logs[row]);
                population.SetRowScales(fixedRow, stored, _scales[row]);
            }

            double[][] ByRow() => Arrays.Of(rows.Count, _ => new double[population.Draws.Length]);
        }

        public double[][] Logs { get; }

        public void Run(int firstDraw, LanePrior prior)
        {
            var lanes = Math.Min(Block.Size, _sigmas.Length - firstDraw);
            Array.Fill(_noises, Singles.One);
            for (var lane = 0; lane < lanes; lane++)
            {
                Load(firstDraw + lane, lane);
            }

            var filter = _smoothers.Filter;
            filter.System.Load(_block, _population.Model.Own.States, prior, _included);
            for (var step = 0; step < _noises.Length; step++)
            {
                filter.System.SetNoise(step, _noises[step]);
            }

            filter.Run(keepsTermRows: true);
            filter.Innovate(_targets, 1);
            _smoothers.Means.Run(_targets);
            _smoothers.Precisions.Run();
            for (var lane = 0; lane < lanes; lane++)
            {
                Read(firstDraw + lane, lane);
            }

            Array.Clear(_targets);
        }

        /// <summary>
        /// Draws each row's latents, and any interval's value, given a draw's errors.
        /// </summary>
        [MethodImpl(Simd.Hot)]
        private void Load(int draw, int lane)
        {
            var chi = _population.Draws[draw];
            var law = _population.Laws[draw];
            var sigma = _sigmas[draw];
            var coefficients = _own.Selectable.Draw(draw)[1..];
            for (var slot = 0; slot < _included.Length; slot++)
            {
                _included[slot].Lane(lane) =
                    coefficients[_block.Columns[slot].Lane(lane)] != 0 ? 1 : 0;
            }

            var steps = _design.StateSpace.TimeSteps;
            var sigmaCentre = chi.SigmaCentre;
            for (var step = 0; step < steps.Length; step++)
            {
                var row = steps[step].Row;
                if (row == TimeStep.Centre)
                {
                    continue;
                }

                var error = _rows.Response[row] - _locations[row][draw];
                var rowScale = _scales[row][draw];
                var scale = sigma * rowScale;
                var interval = IntervalOf(row);
                var beyond = interval.IsPoint
                    ? 0
                    : scale * law.DrawWithin(interval.Standardised(error, scale), _random) - error;
                var (precision, halfNormal) = law.DrawLatents((error + beyond) / scale, _random);
                var recorded = Simd.Dot(_owner._centrings[draw], _design.FixedRow(row));
                var mean =
                    _shared[row][draw] - recorded + (sigma - sigmaCentre) * _design.Lean(row, chi);
                _noises[step].Lane(lane) = (float)(
                    rowScale * rowScale / (law.Inflation * precision)
                );
                _targets[step].Lane(lane) =
                    (_rows.Response[row] + beyond - mean) / sigma
                    - rowScale * law.MeanGiven(halfNormal);
                _shifts[step].Lane(lane) = rowScale * law.Loading * halfNormal - beyond / sigma;
            }
        }

        [MethodImpl(Simd.Hot)]
        private void Read(int draw, int lane)
        {
            var density = _owner._densities[draw];
            var steps = _design.StateSpace.TimeSteps;
            for (var step = 0; step < steps.Length; step++)
            {
                var row = steps[step].Row;
                if (row == TimeStep.Centre)
                {
                    continue;
                }

                var rowScale = _scales[row][draw];
                var scale = _sigmas[draw] * rowScale;
                var variance = 1 / _smoothers.Precisions.Precisions[step].Lane(lane);
                var error =
                    (_smoothers.Means.Pulls[step].Lane(lane) * variance + _shifts[step].Lane(lane))
                    / rowScale;
                var blur = Math.Max(variance - _noises[step].Lane(lane), 0) / (rowScale * rowScale);
                var centred = error - _population.Laws[draw].Offset;
                Logs[row][draw] = IntervalOf(row) is { IsPoint: false } interval
                    ? density.LogProbability(interval.Standardised(centred * scale, scale), blur)
                    : density.Log(error, blur) - Math.Log(scale);
            }
        }

        private RowInterval IntervalOf(int row) =>
            _design.Intervals is [] ? default : _design.Intervals[row];
    }
}
