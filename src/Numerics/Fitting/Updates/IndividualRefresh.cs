using MathNet.Numerics.LinearAlgebra;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Exact;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Methods.Score;
using SparseLme.Numerics.Methods.Variational;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Refits the individuals that a runner reaches against a finished fit's draws of χ, and accounts
/// for them in its <see cref="Drift"/>.
/// </summary>
internal sealed class IndividualRefresh(FitContext fit)
{
    private const int WarmupDraws = 20;
    private const int SweepsPerDraw = 2;
    private const int TruncatedSweepsPerDraw = 5;
    private const int VariationalIterations = 60;
    private const int Batches = 16;

    private readonly NewLevels _newLevels = new(fit);

    private bool IsList => fit.Model.Row.Bound is not null;

    private Drift Drift => fit.State.Drift ?? new();

    /// <summary>Scores the individuals before their rows change.</summary>
    public async Task Review(bool hasIndividuals)
    {
        var before = hasIndividuals
            ? await Sample(KeptDraws(), scores: true, records: false)
            : NoEvidence();
        fit.State.Drift = Drift.WithInformation(-before.Information) with
        {
            Before = before.Scores,
        };
    }

    public async Task Run(int individuals, PopulationUpdate update)
    {
        if (!fit.Settings.Method.KeepsDraws && individuals > 0)
        {
            await new VariationalLoop(fit).Refresh(VariationalIterations, individuals);
        }

        var scores = Drift.Before.Length > 0;
        var after =
            fit.Settings.Method.KeepsDraws && individuals > 0
                ? await Sample(KeptDraws(), scores, records: true)
                : NoEvidence();
        fit.State.Drift = scores
            ? Drift
                .WithInformation(after.Information)
                .With(
                    after.Scores,
                    fit.Model,
                    fit.Trace.Pooled(fit.State),
                    shifts: update == PopulationUpdate.Adjusted
                )
            : Drift with
            {
                IsIncomplete = true,
            };
    }

    /// <summary>Refits the individuals at some recorded draws of χ, and accounts for nothing.</summary>
    public Task Condition(Population[] draws) => Sample(draws, scores: false, records: true);

    private Population[] KeptDraws() =>
        Drift.Apply(fit.State.Drift, fit.Model, fit.Trace.Kept(fit.State).Draws);

    private Evidence NoEvidence() =>
        new(NoScores(), CreateMatrix.Dense<double>(fit.Model.FixedCount, fit.Model.FixedCount));

    private double[][] NoScores() => Arrays.Of(Batches, _ => new double[fit.Vector.Count]);

    /// <summary>
    /// A few sweeps at each kept χ in turn, so that the new draws pair with the population's as the
    /// old ones did.
    /// </summary>
    private async Task<Evidence> Sample(Population[] recorded, bool scores, bool records)
    {
        var draws = Array.ConvertAll(recorded, fit.Model.Own.Centring.Sampled);
        var known = fit.Trace.Levels;
        var effects = StartingValues.Widened([], fit.Model);
        var totals = NoScores();
        var sweeps = IsList ? TruncatedSweepsPerDraw : SweepsPerDraw;
        var slopes = scores ? KnownLevels.Slopes(fit) : [];
        var meter = new ScoreMeter(fit, slopes);
        var information = new InformationMeter(fit, slopes);
        IndividualPosterior[] levels = [];
        for (var sweep = -WarmupDraws * sweeps; sweep < sweeps * draws.Length; sweep++)
        {
            var draw = Math.Max(sweep, 0) / sweeps;
            var isKept = sweep % sweeps == sweeps - 1;
            foreach (var (posterior, values) in known.Zip(effects))
            {
                posterior.CopyDraw(draw, values);
            }

            var chain = new ChainDriver(
                fit,
                new() { Next = draws[draw], Effects = effects },
                0,
                Change.Residuals
            );
            if (records)
            {
                await _newLevels.Draw(chain);
            }

            var keeping = new Keeping(records ? sweep : -1, isKept ? draw : -1, draws.Length);
            levels = keeping.RecordLevels(levels, effects);
            if (!scores || !isKept)
            {
                await chain.Run(
                    IsList
                        ? new TruncatedDrawRound { Keeping = keeping, LearnsWeights = sweep < 0 }
                        : new ScoreRound { Keeping = keeping, Detail = ScoreDetail.None }
                );
                continue;
            }

            var score = await (
                IsList ? meter.SweepList(chain, keeping) : meter.Sweep(chain, keeping)
            );
            if (records)
            {
                _newLevels.AddScore(score, draws[draw], effects);
            }

            var (batch, within) = Math.DivRem(draw * Batches, draws.Length);
            Simd.AddScaled(totals[batch], (double)Batches / draws.Length, score);
            if (within < Batches)
            {
                await information.Add(chain);
            }
        }

        fit.Trace.Levels = records
            ? [.. known.Zip(levels, (before, after) => before.Widened(after))]
            : known;
        return scores ? new(totals, information.Information()) : NoEvidence();
    }

    /// <summary>What the rows of some individuals say of χ.</summary>
    /// <param name="Scores">The mean score in each batch of draws.</param>
    /// <param name="Information">About ζ.</param>
    private sealed record Evidence(double[][] Scores, Matrix<double> Information);
}
