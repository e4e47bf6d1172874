using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>
/// The population side of a finished fit, with its whole trace. It needs nothing more from the
/// database.
/// </summary>
internal sealed record FitResult(FitSnapshot Snapshot, FitTrace Trace)
{
    // In working units. A coefficient this large would move the mean by ten of the response's
    // standard deviations in a typical row.
    private const double MostError = 10;

    public Design Design => Snapshot.Design;

    public ModelSpec Model { get; } = Snapshot.Model;

    public FitSettings Settings => Snapshot.Settings;

    public FitState State => Snapshot.State;

    public Ledger Ledger => Snapshot.Ledger;

    public bool HasConverged => State.Ending == Ending.Converged && Unsupported.Length == 0;

    /// <summary>
    /// The fixed effects that the data leave all but free. Their draws may mix well, and still mean
    /// nothing.
    /// </summary>
    public string[] Unsupported =>
        field ??= [
            .. Enumerable
                .Range(0, Model.FixedCount)
                .Where(column =>
                    Design.Units.EffectOf(column) >= 0 && WorkingError(column) > MostError
                )
                .Select(column => Design.FixedNames[Design.Units.EffectOf(column)])
                .Distinct(),
        ];

    /// <summary>As <see cref="FitTrace.Estimating"/>, moved by any drift.</summary>
    public List<TraceRow>[] Estimating =>
        field ??= Array.ConvertAll(Trace.Estimating(State), rows =>
            rows.Zip(
                    Drift.Apply(State.Drift, Model, rows.Select(row => row.Population)),
                    (row, chi) => row with { Population = chi }
                )
                .ToList()
        );

    public List<Population> PooledDraws =>
        [.. Estimating.SelectMany(rows => rows).Select(row => row.Population)];

    private double WorkingError(int column) =>
        Settings.Method.KeepsDraws
            ? Estimating
                .SelectMany(rows => rows)
                .Select(row => row.Population.Fixed[column])
                .StandardDeviation()
            : Math.Sqrt(State.FixedCovarianceRoots.Sum(root => root[column] * root[column]));
}
