namespace SparseLme.Jobs;

/// <summary>
/// K-fold cross-validation of a fit: its model, on its own bases, fitted afresh without each fold
/// of its rows.
/// </summary>
internal sealed class CrossValidation(
    FitSnapshot whole,
    ScoredRows[] individuals,
    FitRegistry registry,
    CancellationToken cancellation
)
{
    // Predictions are settled long before the population parameters have the effective size that a
    // report needs.
    private const int Ess = 25;

    /// <summary>
    /// Each row's log density when it was left out, and the folds, from 1, whose fits did not
    /// converge.
    /// </summary>
    public async Task<(double[] LogDensities, List<int> Unconverged)> Run(
        int folds,
        Action<int> report
    )
    {
        var unconverged = new List<int>();
        var foldOf = Array.ConvertAll(individuals, individual => Deal(individual.Rows, folds));
        var scores = Array.ConvertAll(individuals, individual =>
            new double[individual.Results.Length]
        );
        for (var fold = 0; fold < folds; fold++)
        {
            report(fold + 1);
            var location = new RegisteredFit(registry, $"fold-{Guid.NewGuid():N}");
            try
            {
                var kept = individuals.Select(
                    (individual, index) =>
                        individual.Rows.Take([.. Rows(index, other => other != fold)])
                );
                var fit = await Train(location, [.. kept]);
                if (!fit.HasConverged)
                {
                    unconverged.Add(fold + 1);
                }

                location.Read(
                    null,
                    stored =>
                        stored.Map(
                            [.. Enumerable.Range(0, individuals.Length)],
                            Scorer(stored, fold)
                        ),
                    cancellation
                );
            }
            finally
            {
                var client = await location.Client(default);
                await client.Delete(default);
            }
        }

        return ([.. scores.SelectMany(rows => rows)], unconverged);

        IEnumerable<int> Rows(int index, Func<int, bool> hasFold) =>
            Enumerable.Range(0, foldOf[index].Length).Where(row => hasFold(foldOf[index][row]));

        Func<int, double[]> Scorer(StoredFit stored, int fold)
        {
            var members = stored.Members().ToDictionary(member => member.Id);
            return index =>
            {
                var (id, rows, _, _) = individuals[index].Rows;
                var law = new PredictiveLaw(
                    stored.TrajectoryOf(
                        members.TryGetValue(id, out var member) ? stored.Load(member) : null
                    )
                );
                foreach (var row in Rows(index, other => other == fold))
                {
                    law.Load(rows.FixedRow(row), rows.SelectableRow(row));
                    scores[index][row] = law.LogLikelihood(
                        rows.Response[row],
                        rows.SelectableRow(row),
                        isListed: true,
                        stored.Units
                    );
                }

                return scores[index];
            };
        }
    }

    /// <summary>
    /// Deals an individual's rows evenly to the folds, in an order that only its id decides.
    /// </summary>
    private static int[] Deal(IndividualRows rows, int folds)
    {
        var random = new RandomStream(0, RandomStream.OwnerOf(rows.Id), 0);
        var first = random.Below(folds);
        return
        [
            .. rows
                .Numbers.Select((_, row) => (Fold: (first + row) % folds, Place: random.Uniform()))
                .ToList()
                .OrderBy(row => row.Place)
                .Select(row => row.Fold),
        ];
    }

    private async Task<FitResult> Train(RegisteredFit location, IndividualRows[] rows)
    {
        var start = whole with
        {
            Settings = whole.Settings with { Ess = Math.Min(whole.Settings.Ess, Ess), Chains = 1 },
            State = new(),
            Shards = new long[whole.Shards.Length],
            Generations = [],
            Draws = DrawIndex.None,
        };
        var changes = new RowChanges(
            [
                .. rows.Where(individual => individual.Numbers.Length > 0)
                    .Select(individual => individual.Sorted()),
            ],
            []
        );
        await using var session = new JobSession(location, new(null, null, cancellation));
        var outcome = await session.Run(
            new(start, new(Guid.NewGuid(), PopulationUpdate.Resampled, null), 0, changes)
        );
        return outcome.Summary.Fit;
    }
}
