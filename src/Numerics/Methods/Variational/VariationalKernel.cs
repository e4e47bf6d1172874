using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// An individual's side of the paper's algorithm: EM for normal errors, and variational EM for the
/// others.
/// </summary>
internal sealed class VariationalKernel
{
    private const int LatentDraws = 100;

    private readonly WeightedProblem _problem = new();
    private readonly WindowMoments _moments = new();
    private readonly OccamWindow _window;
    private double[] _columns = [];
    private double[] _residuals = [];
    private double[] _weights = [];
    private double[] _targets = [];
    private RowLatents[] _latents = [];
    private ErrorMoments[] _errors = [];

    public VariationalKernel() => _window = new(_problem);

    public UpdateBudget Budget { get; } = new();

    public void Expect(Individual individual, ExpectRound round, Workspace workspace)
    {
        var random = workspace.Random;
        var design = individual.Design;
        var state = individual.State.Variational;
        ref var totals = ref new WindowSums(workspace.Sums).Totals;
        var latents = state is null ? StartingLatents(design, workspace) : Rewind(state, round);
        var columns = Load(design, latents, workspace);
        state = OpenWindow(state, latents, round.Settings.Window);
        individual.State.Variational = state;
        for (var updates = Budget.Take(state.Claim, random); updates > 0; updates--)
        {
            state.Failures = _window.TryImprove(random) ? 0 : state.Failures + 1;
        }

        state.Claim =
            _window.IsComplete ? 0
            : round.Settings.EqualShares ? 1
            : random.Exponential() / (1 + state.Failures);
        totals.Claim += state.Claim;
        var shape = round.Population.VarianceShape;
        var scale = round.Population.VarianceScale;
        totals.Objective +=
            Average(design, columns, round.Settings.Epsilon, workspace)
            + Special.GammaLn(_problem.Shape)
            - Special.GammaLn(shape)
            + shape * Math.Log(scale);
        var ownShare = 1 - shape / _problem.Shape;
        totals.OwnShare += ownShare;
        totals.OwnShareSquares += ownShare * ownShare;

        var law = workspace.Law;
        var isSampled = round.Settings.SampleLatents && workspace.Model.Row.Family.HasLatents;
        var errors = Simd.Scratch(ref _errors, latents.Length);
        _moments.ErrorsOf(_residuals, errors);
        for (var row = 0; row < latents.Length; row++)
        {
            var error = errors[row];
            var next = isSampled
                ? law.AverageLatents(error, LatentDraws, random)
                : law.ExpectLatents(error);

            // The scores hold the row's expected log likelihood under the old latents; the
            // normaliser replaces it.
            var (precision, latentMean, spread) = latents[row];
            var squares =
                precision
                    * (
                        error.Second
                        + latentMean
                            * (latentMean * error.Precision - 2 * law.Loading * error.First)
                    )
                + spread * error.Precision;
            totals.Objective += next.LogNormaliser + law.Inflation * squares / 2;
            totals.LatentSquares +=
                next.Precision * error.Second + next.WeightedLatentSquare * error.Precision;
            totals.LatentProducts += next.WeightedLatent * error.First;
            totals.Tails += next.LogPrecision - next.Precision;
            state.Latents[row] = RowLatents.From(next);
        }
    }

    public void Summarise(Individual individual, SummariseRound round, Workspace workspace)
    {
        var design = individual.Design;
        var state = individual.State;
        ReadOnlySpan<RowLatents> latents = state.Variational is { } stored
            ? stored.Latents
            : StartingLatents(design, workspace);
        var columns = Load(design, latents, workspace);
        state.Variational = OpenWindow(state.Variational, latents, round.Settings.Window);
        Average(design, columns, round.Settings.Epsilon, workspace);
        var posterior = new WindowPosterior(_window, _problem);
        if (round.Draws > 0)
        {
            state.Posterior = posterior.Summarise(
                round.Draws,
                workspace.Law.Mean,
                workspace.Random
            );
        }
        else
        {
            state.Samplers = [posterior.Draw(workspace.Random)];
            state.Variational = null;
        }
    }

    private Span<RowLatents> StartingLatents(IndividualDesign design, Workspace workspace)
    {
        // The moments of a half-normal whose variance is the population's typical σ².
        var variance = workspace.Model.Row.Family.IsSkewed
            ? workspace.Round.Population.ErrorVariance
            : 0;
        var latents = Simd.Scratch(ref _latents, design.RowCount);
        latents.Fill(new(1, Math.Sqrt(2 / Math.PI * variance), (1 - 2 / Math.PI) * variance));
        return latents;
    }

    /// <summary>
    /// The latents that this round starts from. It also makes room for those that it will end with.
    /// </summary>
    private Span<RowLatents> Rewind(VariationalState state, ExpectRound round)
    {
        if (round.UndoLast)
        {
            state.WindowBefore.CopyTo(state.Window, 0);
            return state.Previous;
        }

        state.Window.CopyTo(state.WindowBefore, 0);
        var latents = Simd.Scratch(ref _latents, state.Latents.Length);
        for (var row = 0; row < latents.Length; row++)
        {
            var current = state.Latents[row];
            latents[row] =
                round.StepLength > 1
                    ? current.Extrapolate(state.Previous[row], state.Older[row], round.StepLength)
                    : current;
        }

        var spare = state.Older;
        state.Older = state.Previous;
        state.Previous = state.Latents;
        state.Latents = spare;
        return latents;
    }

    private ReadOnlySpan<double> Load(
        IndividualDesign design,
        ReadOnlySpan<RowLatents> latents,
        Workspace workspace
    )
    {
        var law = workspace.Law;
        var residuals = Simd.Scratch(ref _residuals, latents.Length);
        var weights = Simd.Scratch(ref _weights, latents.Length);
        var targets = Simd.Scratch(ref _targets, latents.Length);
        design.Residuals(workspace.Round.Population.Fixed, residuals);
        var extra = 0.0;
        for (var row = 0; row < latents.Length; row++)
        {
            var (precision, latentMean, spread) = latents[row];
            weights[row] = law.Inflation * precision;
            targets[row] = residuals[row] - law.Loading * latentMean;
            extra += law.Inflation * spread + precision * latentMean * latentMean;
        }

        var columns = design.Columns(ref _columns);
        _problem.Load(
            workspace.Model,
            workspace.Round.Population,
            columns,
            weights,
            targets,
            extra
        );
        return columns;
    }

    private VariationalState OpenWindow(
        VariationalState? state,
        ReadOnlySpan<RowLatents> latents,
        int capacity
    )
    {
        if (state is not null)
        {
            _window.Load(state.Window);
            return state;
        }

        var models = _window.Start(capacity);
        return new()
        {
            Window = models,
            WindowBefore = [.. models],
            Latents = [.. latents],
            Previous = [.. latents],
            Older = [.. latents],
        };
    }

    /// <summary>
    /// Takes expectations over the window, and returns its log marginal likelihood without
    /// constants.
    /// </summary>
    private double Average(
        IndividualDesign design,
        ReadOnlySpan<double> columns,
        double epsilon,
        Workspace workspace
    )
    {
        var logTotal = _window.Weigh(epsilon);
        _moments.Gather(_window, _problem, new(workspace.Sums));
        _moments.Select(columns, design.Size);
        _moments.AddRegression(
            design,
            _weights.AsSpan(0, design.RowCount),
            _targets,
            workspace.Regression
        );
        return logTotal;
    }
}
