using SparseLme.Analysis;

namespace SparseLme.Benchmarks;

/// <summary>
/// How often a 95% interval covers a known effect, beside lme4's on the same data sets.
/// </summary>
/// <remarks>
/// Adding an effect to the data only shifts its interval. So an interval that misses the true
/// effect is one that would have found an effect without it, and each data set serves for both
/// rates.
/// </remarks>
internal sealed class Conclusions(Bench bench, RegisteredFit location)
{
    private const int PlainSets = 200;
    private const int CareerSets = 100;

    // Such small careers fix their errors' shape slowly, and their fixed effects well within this
    // many iterations.
    private static readonly FitSettings Brief = new() { MaxIterations = 2_500 };

    public static async Task Run(Bench bench)
    {
        await using var local = new EmbeddedRegistry(bench.At("host"), null);
        var conclusions = new Conclusions(bench, new(local.Registry, "fit"));
        await conclusions.UnderTheModel();
        foreach (var trial in MeanEffectTrial.All)
        {
            var sets = Enumerable.Range(1, PlainSets).Select(trial.Simulate).ToList();
            await conclusions.BesideLme4(
                new(trial.Name, trial.Term, trial.Truth),
                trial.Formula,
                sets
            );
            await conclusions.WithSpline(trial, sets[..CareerSets]);
        }

        foreach (var trial in SimulatedTrial.All)
        {
            await conclusions.BesideLme4(trial);
        }
    }

    public static async Task CrossedSlopes(Bench bench)
    {
        await using var local = new EmbeddedRegistry(bench.At("host"), null);
        await new Conclusions(bench, new(local.Registry, "fit")).BesideLme4(
            SimulatedTrial.CrossedSlopes
        );
    }

    private static string Coverage(
        Effect effect,
        IEnumerable<(double Low, double High)> intervals
    ) =>
        $"{intervals.Average(one => one.Low < effect.Truth && effect.Truth < one.High ? 1.0 : 0):P1}";

    private static string Power(Effect effect, IEnumerable<(double Low, double High)> intervals) =>
        effect.Truth == 0
            ? ""
            : $", power {intervals.Average(one => one.Low * effect.Truth > 0 && one.High * effect.Truth > 0 ? 1.0 : 0):P1}";

    private static string Counts(List<Outcome> fits) =>
        $"{fits.Count(fit => fit.IsFlagged)} of {fits.Count} flagged, {fits.Count(fit => !fit.HasConverged)} not converged";

    private Task BesideLme4(SimulatedTrial trial) =>
        BesideLme4(
            new(trial.Name, "x", trial.Effect),
            trial.Formula,
            [.. Enumerable.Range(1, trial.Replicates).Select(trial.Simulate)]
        );

    private async Task BesideLme4(Effect effect, string formula, List<SimulatedData> sets)
    {
        var fits = await Fit(sets, formula, effect.Term, new());
        var ours = fits.ConvertAll(fit => (fit.Estimate.Low, fit.Estimate.High));
        var (theirs, singular) = await ByLme4(sets, formula, effect.Term);
        Bench.Show(
            effect.Trial,
            $"covered {Coverage(effect, ours)}{Power(effect, ours)}; lme4 {Coverage(effect, theirs)}{Power(effect, theirs)}, {singular} singular; ours {Counts(fits)}"
        );
    }

    private async Task WithSpline(MeanEffectTrial trial, List<SimulatedData> sets)
    {
        var effect = new Effect(trial.Name, trial.Term, trial.Truth);
        var fits = await Fit(sets, trial.CareerFormula, trial.Term, Brief);
        var own = fits.Select(fit => (fit.Estimate.Low, fit.Estimate.High));
        var linear =
            from fit in fits
            let reach = ParameterEstimates.NormalQuantile975 * fit.Estimate.MeanError
            select (fit.Estimate.MeanEstimate - reach, fit.Estimate.MeanEstimate + reach);
        var (theirs, _) = await ByLme4(sets, trial.Formula, trial.Term);
        Bench.Show(
            $"{trial.Name}, with a spline{(trial.ShapeDiffers ? " (the shape differs)" : "")}",
            $"covered {Coverage(effect, own)}, by the linear estimate {Coverage(effect, linear)}; lme4 {Coverage(effect, theirs)}; {Counts(fits)}"
        );
    }

    /// <summary>
    /// Careers that follow the model, where an effect should seldom be said to differ from its
    /// linear estimate.
    /// </summary>
    private async Task UnderTheModel()
    {
        var sets = Enumerable
            .Range(1, CareerSets)
            .Select(seed => new Careers(60, 12).Simulate(seed))
            .ToList();
        Bench.Show(
            "careers from the model",
            Counts(await Fit(sets, Careers.Formula, "wind", Brief))
        );
    }

    private async Task<List<Outcome>> Fit(
        List<SimulatedData> sets,
        string formula,
        string term,
        FitSettings settings
    )
    {
        var outcomes = new List<Outcome>();
        foreach (var (index, data) in sets.Index())
        {
            var source = TableSource.FromTable(data.ToTable());
            var request = new FitRequest(
                source,
                formula,
                settings with
                {
                    Seed = index + 1,
                },
                new() { Force = true }
            );
            var summary = (await NewFit.Run(location, request, null, default)).Summary;
            var isFlagged = MeanCheck.Disagreeing(summary.Fit, summary.Estimates).Count > 0;
            outcomes.Add(
                new(
                    summary.Estimates.First(one => one.Term == term),
                    isFlagged,
                    summary.Fit.HasConverged
                )
            );
        }

        return outcomes;
    }

    private async Task<(List<(double Low, double High)> Intervals, int Singular)> ByLme4(
        List<SimulatedData> sets,
        string formula,
        string term
    )
    {
        var rows = sets.SelectMany(
            (data, set) => data.Rows.Select(row => $"{set},{string.Join(',', row)}")
        );
        File.WriteAllLines(
            bench.At("sets.csv"),
            [$"set,{string.Join(',', sets[0].Names)}", .. rows]
        );
        var fits = (await Peers.R("lme4-intervals.R", bench.At("sets.csv"), formula, term))
            .Chunk(3)
            .ToList();
        return (fits.ConvertAll(fit => (fit[0], fit[1])), fits.Count(fit => fit[2] == 1));
    }

    private sealed record Effect(string Trial, string Term, double Truth);

    /// <param name="IsFlagged">Whether any effect differs from its linear estimate.</param>
    private sealed record Outcome(ParameterEstimate Estimate, bool IsFlagged, bool HasConverged);
}
