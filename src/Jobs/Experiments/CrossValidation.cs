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
            var kept = individuals.Select(
                (individual, index) =>
                    individual.Rows.Take([.. Rows(index, other => other != fold)])
            );
            var (_, hasConverged) = await new TrialFit(registry, cancellation).Run(
                whole with
                {
                    State = new(),
                    Shards = new long[whole.Shards.Length],
                    Generations = [],
                    Draws = DrawIndex.None,
                },
                [.. kept.Where(rows => rows.Numbers.Length > 0).Select(rows => rows.Sorted())],
                stored =>
                    stored.Map([.. Enumerable.Range(0, individuals.Length)], Scorer(stored, fold))
            );
            if (!hasConverged)
            {
                unconverged.Add(fold + 1);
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
}
