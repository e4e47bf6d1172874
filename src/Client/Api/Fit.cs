using System.Collections.Frozen;

namespace SparseLme;

/// <summary>
/// A finished fit, stored in a folder. Its properties are as they were when it was opened, and never change.
/// Its methods work on the folder as it is when they are called.
/// </summary>
/// <remarks>Every method throws <see cref="InputException"/> for input that cannot be used, and then changes nothing.</remarks>
public sealed class Fit
{
    private readonly FitSnapshot _snapshot;
    private readonly Lazy<FitSummary> _summary;

    internal Fit(string folder, FitSnapshot snapshot, FitSummary? summary = null) =>
        (Folder, _snapshot, _summary) = (folder, snapshot, new(() => summary ?? Invariant.Call(() => new FitSummary(snapshot))));

    /// <summary>The folder that holds fit.db and the output files.</summary>
    public string Folder { get; }

    /// <summary>The formula, as it was given.</summary>
    public string Formula => _snapshot.Design.FormulaText;

    /// <summary>The number of rows used.</summary>
    public int Rows => _snapshot.Ledger.Rows;

    /// <summary>The number of individuals.</summary>
    public int Individuals => _snapshot.Ledger.Individuals;

    /// <summary>Whether the stopping rule was met.</summary>
    public bool Converged => _snapshot.State.Ending == Ending.Converged;

    /// <summary>What a reader should know before trusting the fit.</summary>
    public IReadOnlyList<string> Warnings => field ??= [.. _summary.Value.Warnings];

    /// <summary>The fixed effects, and then the population parameters.</summary>
    public IReadOnlyList<Estimate> Estimates => field ??= [.. _summary.Value.Estimates.Select(estimate => new Estimate(estimate))];

    /// <summary>The posterior draws of each term. There are none under <see cref="FitMethod.Variational"/>.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Draws => field ??=
        (_snapshot.Settings.Refine ? ParameterEstimates.Series(_snapshot, _snapshot.State.Estimating) : [])
        .DistinctBy(series => series.Term).ToFrozenDictionary(series => series.Term, series => (IReadOnlyList<double>)series.Values.AsReadOnly());

    /// <summary>Fits a model, and stores it in a folder with its output files.</summary>
    /// <param name="formula">As in lme4: <c>response ~ fixed terms + (selectable terms | id)</c>.</param>
    /// <param name="cancellation">Writes a checkpoint and stops. <see cref="FitOptions.Resume"/> goes on from there.</param>
    public static Task<Fit> CreateAsync(
        DataSource data, string formula, string folder, FitOptions? options = null, IProgress<FitProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(formula);
        return Invariant.Run(() => NewFit.Run(data, formula, new(folder), options ?? new(), progress, cancellation), cancellation);
    }

    /// <summary>Opens the fit that a folder holds.</summary>
    public static Task<Fit> OpenAsync(string folder, CancellationToken cancellation = default) =>
        Invariant.Run(() => Task.FromResult(new FitFolder(folder).Read(null, fit => new Fit(folder, fit.Snapshot), cancellation)), cancellation);

    /// <summary>Predicts rows. An id that the fit does not have gets the law of a new individual.</summary>
    public Task<Predictions> PredictAsync(DataSource data, PredictOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        options ??= new();
        return Invariant.Run(
            async () =>
            {
                OptionChecks.Check(options);
                var warnings = new List<string>();
                var table = await data.Read(_snapshot.Design.Formula, warnings);
                return new FitFolder(Folder).Read(
                    options.Threads,
                    fit => new Predictions(new(fit, NewRows.Read(fit.Snapshot.Design, table, data.Settings, options.Population, warnings), options.Level, warnings), warnings),
                    cancellation);
            },
            cancellation);
    }

    /// <summary>
    /// Adds rows and goes on from the stored state, all or nothing. Rows that were added before as one file are recognised,
    /// and change nothing.
    /// </summary>
    /// <returns>The fit as it is afterwards.</returns>
    public Task<Fit> UpdateAsync(DataSource data, UpdateOptions? options = null, IProgress<FitProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        return Invariant.Run(() => FitChange.Update(new(Folder), data, options ?? new(), progress, cancellation), cancellation);
    }

    /// <summary>Erases individuals, from fit.db too, and refits the population without them.</summary>
    /// <returns>The fit as it is afterwards.</returns>
    public Task<Fit> RemoveAsync(IEnumerable<string> ids, IProgress<FitProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(ids);
        return Invariant.Run(() => FitChange.Remove(new(Folder), [.. ids], progress, cancellation), cancellation);
    }

    /// <summary>The contents of summary.json.</summary>
    public string ToJson() => Invariant.Call(_summary.Value.Json);

    /// <summary>The summary that <c>sparselme summary</c> prints.</summary>
    public override string ToString() => Invariant.Call(_summary.Value.Text);
}
