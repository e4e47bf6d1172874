using System.IO.Hashing;
using System.Text;

namespace SparseLme;

/// <param name="Cells">Numbers in <see cref="StudyCell.Grid"/>, from 1.</param>
internal sealed record StudyPlan(int[] Cells, int Replicates, int Individuals, long Seed, bool EqualShares);

/// <summary>The paper's simulation study. Each result is stored as it comes, so that a stopped study goes on from there.</summary>
internal sealed class Study(StudyPlan plan, OutputFolder folder)
{
    private static readonly (string Name, FitOptions Options)[] Methods =
    [
        ("vb-30", new() { Method = FitMethod.Variational, Window = 30 }),
        ("vb-100", new() { Method = FitMethod.Variational, Window = 100 }),
        ("refined", new()),
    ];

    private string ResultsPath => folder.Inside("results.csv");

    /// <summary>What must stay the same for results to be pooled. Cells and replicates may be added.</summary>
    private string Terms =>
        $"--individuals {plan.Individuals} --seed {plan.Seed} --allocation {(plan.EqualShares ? "equal" : "multinomial")}";

    public async Task<ResultTable> Run(FitHost host, Action<string> report, CancellationToken cancellation)
    {
        using var held = folder.Lock();
        var results = await Stored();
        var wanted = (
            from replicate in Enumerable.Range(1, plan.Replicates)
            from cell in plan.Cells
            from method in Methods
            select (replicate, cell, method)
        ).ToList();
        var done = results.Select(result => (result.Replicate, result.Cell, result.Method)).ToHashSet();
        foreach (var (index, (replicate, cell, (name, options))) in wanted.Index())
        {
            if (!done.Contains((replicate, cell, name)))
            {
                report($"fit {index + 1:N0} of {wanted.Count:N0}: cell {cell}, replicate {replicate}, {name}");
                results.Add(await Fit(host, cell, replicate, name, options, cancellation));
                ResultFile.Write(ResultsPath, StudyTables.Results(results).WriteCsv);
            }
        }

        ResultFile.Write(folder.Inside("table.csv"), StudyTables.Summary(results).WriteCsv);
        FigureFiles.Write(folder.Path, StudyTables.Figures(results));
        return StudyTables.Summary(results);
    }

    private static double GammaError(StoredFit fit, SimulatedData data)
    {
        var (names, truth) = (
            fit.Snapshot.Design.SelectableNames,
            data.Truth.ToDictionary(value => (value.Id, value.Term), value => value.Value)
        );
        return fit.Map(fit.Members(), fit.Load)
            .SelectMany(individual =>
                individual.Live.Select(
                    (column, at) =>
                        Math.Pow(individual.Posterior.Inclusion(at + 1) - (truth[(individual.Rows.Id, names[column])] != 0 ? 1 : 0), 2)
                )
            )
            .Average();
    }

    private async Task<List<StudyResult>> Stored()
    {
        var path = folder.Inside("study.txt");
        var earlier =
            File.Exists(path) ? (await File.ReadAllTextAsync(path)).Trim()
            : File.Exists(ResultsPath) ? "other options"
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
        FitHost host,
        int cell,
        int replicate,
        string method,
        FitOptions options,
        CancellationToken cancellation
    )
    {
        // A name that a restart will use again lets it pick up a fit that a cluster has gone on with.
        var owner = XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(Path.GetFullPath(folder.Path) + Terms));
        var (home, seed) = (
            new HostedFit(host, $"study-{owner:x8}-{cell}-{replicate}-{method}"),
            unchecked(1000 * (plan.Seed - 1) + replicate)
        );
        var data = StudyCell.Grid[cell - 1].Simulate(plan.Individuals, seed);
        options = options with { Seed = seed, EqualShares = plan.EqualShares, Resume = true };
        var fit = await NewFit.Run(home, DataSource.FromTable(data.ToTable()), data.Formula, options, null, cancellation);
        var (estimates, state) = (fit.Estimates.ToDictionary(estimate => estimate.Term, estimate => estimate.Value), fit.Snapshot.State);
        var error = home.Read(null, stored => GammaError(stored, data), cancellation);
        await home.Delete(cancellation);
        return new(
            method,
            cell,
            replicate,
            error,
            estimates["skewness"],
            estimates["df"],
            state.Trace[^1].Objective,
            state.Trace.Count,
            fit.Converged,
            fit.Snapshot.Ledger.Seconds
        );
    }
}
