using System.IO.Hashing;
using System.Text;

namespace SparseLme.Jobs;

/// <param name="Cells">Numbers in <see cref="StudyCell.Grid"/>, from 1.</param>
internal sealed record StudyPlan(
    int[] Cells,
    int Replicates,
    int Individuals,
    long Seed,
    bool EqualShares
);

/// <summary>
/// The paper's simulation study. Each result is stored as it comes, so that a stopped study goes on
/// from there.
/// </summary>
internal sealed class Study(StudyPlan plan, OutputFolder folder)
{
    private static readonly (string Name, FitSettings Settings)[] Methods =
    [
        ("vb-30", new() { MethodName = MethodTable.Variational.Name, Window = 30 }),
        ("vb-100", new() { MethodName = MethodTable.Variational.Name, Window = 100 }),
        // The data follow the paper's model, and so have neither λ nor κ.
        ("refined", new() { Sigma = SigmaFormula.Nothing, Priors = "sigma_slope=0" }),
    ];

    private string ResultsPath => folder.Inside("results.csv");

    private string TablePath => folder.Inside("table.csv");

    /// <summary>
    /// What must stay the same for results to be pooled. Cells and replicates may be added.
    /// </summary>
    private string Terms =>
        $"--individuals {plan.Individuals} --seed {plan.Seed} --allocation {(plan.EqualShares ? "equal" : "multinomial")}";

    public async Task<ResultTable> Run(
        FitRegistry registry,
        Action<string> report,
        List<string> warnings,
        CancellationToken cancellation
    )
    {
        using var held = folder.Lock();
        var results = await Stored();
        var wanted = (
            from replicate in Enumerable.Range(1, plan.Replicates)
            from cell in plan.Cells
            from method in Methods
            select (replicate, cell, method)
        ).ToList();
        var done = results
            .Select(result => (result.Replicate, result.Cell, result.Method))
            .ToHashSet();
        foreach (var (index, (replicate, cell, (name, settings))) in wanted.Index())
        {
            if (!done.Contains((replicate, cell, name)))
            {
                report(
                    $"fit {index + 1:N0} of {wanted.Count:N0}: cell {cell}, replicate {replicate}, {name}"
                );
                results.Add(await Fit(registry, cell, replicate, name, settings, cancellation));
                ResultFile.Write(ResultsPath, StudyTables.Results(results).WriteCsv);
            }
        }

        ResultFile.Write(TablePath, StudyTables.Summary(results).WriteCsv);
        FigureFiles.Write(folder.Files, StudyTables.Figures(results), warnings);
        return StudyTables.Summary(results);
    }

    private static double GammaError(StoredFit fit, SimulatedData data)
    {
        var names = fit.Snapshot.Design.SelectableNames;
        var truth = data.Truth.ToDictionary(value => (value.Id, value.Term), value => value.Value);
        return fit.Map(fit.Members(), fit.Load)
            .SelectMany(individual =>
                individual.Own.Live.Select(
                    (column, at) =>
                        Math.Pow(
                            individual.Own.Selectable.Inclusion(at + 1)
                                - (truth[(individual.Rows.Id, names[column])] != 0 ? 1 : 0),
                            2
                        )
                )
            )
            .Average();
    }

    private async Task<List<StudyResult>> Stored()
    {
        var path = folder.Inside("study.txt");
        var earlier =
            File.Exists(path) ? (await File.ReadAllTextAsync(path)).Trim()
            : File.Exists(ResultsPath) || File.Exists(TablePath) ? "other options"
            : Terms;
        if (earlier != Terms)
        {
            throw new InputException(
                $"{folder.Path} holds results from {earlier}. Give the same options to go on with them, or use another --out."
            );
        }

        ResultFile.Write(path, writer => writer.WriteLine(Terms));
        return File.Exists(ResultsPath) ? await StudyTables.ReadResults(ResultsPath) : [];
    }

    private async Task<StudyResult> Fit(
        FitRegistry registry,
        int cell,
        int replicate,
        string method,
        FitSettings settings,
        CancellationToken cancellation
    )
    {
        // A name that a restart will use again lets it pick up a fit that a cluster has gone on
        // with.
        var owner = XxHash32.HashToUInt32(
            Encoding.UTF8.GetBytes(Path.GetFullPath(folder.Path) + Terms)
        );
        var location = new RegisteredFit(registry, $"study-{owner:x8}-{cell}-{replicate}-{method}");
        var seed = unchecked(1000 * (plan.Seed - 1) + replicate);
        var data = StudyCell.Grid[cell - 1].Simulate(plan.Individuals, seed);
        settings = settings with { Seed = seed, EqualShares = plan.EqualShares };
        var request = new FitRequest(
            TableSource.FromTable(data.ToTable()),
            data.Formula,
            settings,
            new() { Resume = true }
        );
        var summary = (await NewFit.Run(location, request, null, cancellation)).Summary;
        var estimates = summary.Estimates.ToDictionary(
            estimate => estimate.Term,
            estimate => estimate.Estimate
        );
        var state = summary.Fit.State;
        var error = location.Read(null, stored => GammaError(stored, data), cancellation);
        await location.Delete(cancellation);
        return new(
            method,
            cell,
            replicate,
            error,
            estimates["skewness"],
            estimates["df"],
            state.Latest.Objective,
            state.Iterations,
            summary.Fit.HasConverged,
            summary.Fit.Ledger.Seconds
        );
    }
}
