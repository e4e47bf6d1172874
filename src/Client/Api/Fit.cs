using System.Collections.Frozen;

namespace SparseLme;

/// <summary>
/// A finished fit, stored in a folder or on a <see cref="Cluster"/>. Its properties are as they were when it was opened, and never change.
/// Its methods work on the stored fit as it is when they are called.
/// </summary>
/// <remarks>Every method throws <see cref="InputException"/> for input that cannot be used, and then changes nothing.</remarks>
public sealed class Fit
{
    private readonly Lazy<FitSummary> _summary;

    internal Fit(FitHome home, FitSnapshot snapshot, FitSummary? summary = null) =>
        (Home, Snapshot, _summary) = (home, snapshot, new(() => summary ?? Invariant.Call(() => new FitSummary(snapshot))));

    /// <summary>The folder that holds the output files, and fit.db unless the fit is on a cluster.</summary>
    public string Folder => Home.Outputs?.Path ?? "";

    /// <summary>The formula, as it was given.</summary>
    public string Formula => Snapshot.Design.FormulaText;

    /// <summary>The number of rows used.</summary>
    public int Rows => Snapshot.Ledger.Rows;

    /// <summary>The number of individuals.</summary>
    public int Individuals => Snapshot.Ledger.Individuals;

    /// <summary>Whether the stopping rule was met.</summary>
    public bool Converged => Snapshot.State.Ending == Ending.Converged;

    /// <summary>What a reader should know before trusting the fit.</summary>
    public IReadOnlyList<string> Warnings => field ??= [.. _summary.Value.Warnings];

    /// <summary>The fixed effects, and then the population parameters.</summary>
    public IReadOnlyList<Estimate> Estimates => field ??= [.. _summary.Value.Estimates.Select(estimate => new Estimate(estimate))];

    /// <summary>The posterior draws of each term. There are none under <see cref="FitMethod.Variational"/>.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Draws =>
        field ??= (Snapshot.Settings.Refine ? ParameterEstimates.Series(Snapshot, Snapshot.State.Estimating) : [])
            .DistinctBy(series => series.Term)
            .ToFrozenDictionary(series => series.Term, series => (IReadOnlyList<double>)series.Values.AsReadOnly());

    internal FitHome Home { get; }

    internal FitSnapshot Snapshot { get; }

    /// <summary>Fits a model, and stores it in a folder with its output files.</summary>
    /// <param name="formula">As in lme4: <c>response ~ fixed terms + (selectable terms | id)</c>.</param>
    /// <param name="cancellation">Writes a checkpoint and stops. <see cref="FitOptions.Resume"/> goes on from there.</param>
    public static Task<Fit> CreateAsync(
        DataSource data,
        string formula,
        string folder,
        FitOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(formula);
        return Invariant.Run(
            () => NewFit.Run(new FitFolder(folder), data, formula, options ?? new(), progress, cancellation),
            cancellation
        );
    }

    /// <summary>Opens the fit that a folder holds.</summary>
    public static Task<Fit> OpenAsync(string folder, CancellationToken cancellation = default) => Open(new FitFolder(folder), cancellation);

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
                var table = await data.Read(Snapshot.Design.Formula, warnings);
                return Home.Read(
                    options.Threads,
                    fit => new Predictions(
                        new(
                            fit,
                            NewRows.Read(fit.Snapshot.Design, table, data.Settings, options.Population, warnings),
                            options.Level,
                            warnings
                        ),
                        warnings
                    ),
                    cancellation
                );
            },
            cancellation
        );
    }

    /// <summary>
    /// Adds rows and goes on from the stored state, all or nothing. Rows that were added before as one file are recognised,
    /// and change nothing.
    /// </summary>
    /// <returns>The fit as it is afterwards.</returns>
    public Task<Fit> UpdateAsync(
        DataSource data,
        UpdateOptions? options = null,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(data);
        return Invariant.Run(() => FitChange.Update(Home, data, options ?? new(), progress, cancellation), cancellation);
    }

    /// <summary>Erases individuals, from fit.db too, and refits the population without them.</summary>
    /// <returns>The fit as it is afterwards.</returns>
    public Task<Fit> RemoveAsync(IEnumerable<string> ids, IProgress<FitProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(ids);
        return Invariant.Run(() => FitChange.Remove(Home, [.. ids], progress, cancellation), cancellation);
    }

    /// <summary>The contents of summary.json.</summary>
    public string ToJson() => Invariant.Call(_summary.Value.Json);

    /// <summary>The summary that <c>sparselme summary</c> prints.</summary>
    public override string ToString() => Invariant.Call(_summary.Value.Text);

    internal static Task<Fit> Open(FitHome home, CancellationToken cancellation) =>
        Invariant.Run(() => Task.FromResult(home.Read(null, fit => new Fit(home, fit.Snapshot), cancellation)), cancellation);
}
