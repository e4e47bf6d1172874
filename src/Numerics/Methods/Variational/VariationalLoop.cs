using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// The population side of the paper's algorithm: share out the window updates, sum the replies,
/// maximise.
/// </summary>
internal sealed class VariationalLoop(FitContext fit)
{
    private const int UpdatesPerIndividual = 60;

    // Gains come in bursts, from leaps and from new models, so they are judged over a stretch of
    // iterations.
    private const int Stretch = 15;
    private const int NoisyStretch = 100;

    private readonly ParameterVector _vector = new(fit.Model, Priors.Paper);

    private FitState State => fit.State;

    private VariationalSettings Settings => fit.Settings.Variational;

    private bool IsNoisy => Settings.SampleLatents && fit.Model.Row.Family.HasLatents;

    public bool HasConverged
    {
        get
        {
            var trace = fit.Trace.First;
            var allowed = Settings.Tolerance * State.Rows;
            return IsNoisy
                ? trace.Count >= 2 * NoisyStretch
                    && Mean(trace[^NoisyStretch..])
                        - Mean(trace[^(2 * NoisyStretch)..^NoisyStretch])
                        < allowed * NoisyStretch
                : trace.Count > Stretch
                    && trace[^1].Objective - trace[^(Stretch + 1)].Objective < allowed * Stretch;

            static double Mean(List<TraceRow> rows) => rows.Average(row => row.Objective);
        }
    }

    public async Task Iterate()
    {
        var attempt = await Step(State.Chains[0].Next);
        fit.Record(0, attempt.Objective, attempt.Population);
        State.Acceleration.Path = [.. State.Acceleration.Path.TakeLast(1), attempt.Population];
        var next = new Maximisation(fit).Step(attempt.Population, attempt.Sums);

        // The step for ζ uses the latents from before their update, so it alone is not certain to
        // gain.
        State.Acceleration.SafeStep = next with { Fixed = attempt.Population.Fixed };
        State.Chains[0].Next = IsNoisy
            ? next
            : Maximisation.Lengthen(
                attempt.Population,
                next,
                attempt.Sums.Totals,
                State.Individuals
            );
    }

    /// <summary>
    /// Has each individual sum up its posterior at the last χ of the trace, which is the estimate.
    /// </summary>
    public async Task Summarise()
    {
        var sums = new WindowSums(await fit.Total(LastRound()));
        State.FixedCovarianceRoots = Regression
            .Of(sums.Regression, State.Latest.Population.Fixed)
            .CovarianceRoots();
    }

    /// <summary>
    /// Has each individual draw a model and its coefficients from its window, for a sampler's first
    /// chain.
    /// </summary>
    public Task HandOver() =>
        fit.Run(new SummariseRound { Population = State.Chains[0].Next, Settings = Settings });

    /// <summary>
    /// Improves the windows and latents of some individuals with χ held at the estimate, and sums
    /// them up.
    /// </summary>
    public async Task Refresh(int iterations, int individuals)
    {
        State.Claims = [];
        for (var iteration = 0; iteration < iterations; iteration++)
        {
            await Expect(State.Latest.Population, share: (double)individuals / State.Individuals);
        }

        await fit.Run(LastRound());
    }

    private SummariseRound LastRound() =>
        new()
        {
            Population = State.Latest.Population,
            Settings = Settings,
            Draws = State.DrawCapacity,
        };

    /// <summary>The boldest of a few steps that does not lower the objective.</summary>
    private async Task<Attempt> Step(Population plain)
    {
        if (IsNoisy || State.Acceleration.SafeStep is not { } safe)
        {
            return await Expect(plain);
        }

        var acceleration = State.Acceleration;
        var last = State.Latest;
        var floor = last.Objective + State.Rows * Math.Log(fit.Units.ResponseScale);
        var undoLast = false;
        if (acceleration.Leap(plain, _vector) is var (bold, length))
        {
            var leap = await Expect(bold, length);
            acceleration.Landed(length, leap.Objective >= floor);
            if (leap.Objective >= floor)
            {
                return leap;
            }

            undoLast = true;
        }

        // A model that crosses ε moves the objective by about ε, whatever the step.
        var attempt = await Expect(plain, undoLast: undoLast);
        if (
            attempt.Objective
            >= floor - 1e-11 * State.Rows - Settings.Epsilon * Math.Sqrt(State.Individuals)
        )
        {
            return attempt;
        }

        acceleration.Path.Clear();
        return await Expect(safe, undoLast: true);
    }

    private async Task<Attempt> Expect(
        Population population,
        double stepLength = 1,
        bool undoLast = false,
        double share = 1
    )
    {
        var random = fit.NewStream();
        var updates = (long)(
            share * (Settings.Updates ?? (long)UpdatesPerIndividual * State.Individuals)
        );
        var total = await fit.Run(
            new ExpectRound
            {
                Population = population,
                Settings = Settings,
                Shares = UpdateBudget.Split(updates, State.Claims, Settings.EqualShares, random),
                StepLength = stepLength,
                UndoLast = undoLast,
            }
        );
        State.Claims = Array.ConvertAll(total.Own, own => own[0]);
        var sums = new WindowSums(total.Common);
        // As a sampler's start, it lacks the parameters of the further terms.
        var logPrior = _vector
            .Members.Intersect(Parameters.All)
            .Sum(one => Priors.Paper.LogDensity(one, one.Read(population)));
        return new(population, sums, sums.Totals.Objective + logPrior);
    }

    private sealed record Attempt(Population Population, WindowSums Sums, double Objective);
}
