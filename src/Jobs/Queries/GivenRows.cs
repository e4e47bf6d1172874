namespace SparseLme.Jobs;

/// <summary>
/// A view of a fit in which some individuals have more results. They are refitted as an update of
/// the individuals alone would refit them, and nothing is stored.
/// </summary>
internal static class GivenRows
{
    public static StoredFit AddTo(
        StoredFit fit,
        Table table,
        ReadSettings reading,
        List<string> warnings
    )
    {
        var (design, data) = Read(fit, table, reading, warnings);
        var difference = RowDifference.Appending(fit, data, skipsKnown: true);
        if (difference.Repeats > 0)
        {
            warnings.Add(
                $"The fit already has {difference.Repeats:N0} of the rows of {table.Source}. Each counts once."
            );
        }

        warnings.AddRange(fit.Resemblances(difference.NewIds));
        if (Spellings.Alike(difference.NewIds) is [_, ..] alike)
        {
            warnings.Add(
                Messages.SimilarIds.With(
                    Wording.List(
                        alike.Select(same => string.Join(" and ", same.Select(Wording.Quote)))
                    )
                )
            );
        }

        var snapshot = fit.Snapshot with { Design = design };
        var model = snapshot.Model;
        var known = difference.Touched.ToDictionary(member => member.Id, fit.Read);
        var records = difference.Uploads.ToDictionary(
            rows => rows.Id,
            rows =>
                known.TryGetValue(rows.Id, out var record)
                    ? record.With(rows, model)
                    : new(rows, new())
        );
        if (records.Count == 0)
        {
            return fit;
        }

        var population = fit.Population.WithLevels(model, Refit(fit, snapshot, records.Values));
        var members = records
            .Values.Select(record => new Member(record.Rows.Id, record.Rows.Numbers.Length, 0, 0))
            .ToLookup(member => GrainKeys.ShardOf(member.Id, snapshot.Shards.Length));
        return new(
            snapshot,
            fit.LazyResult,
            new(population),
            shard => [.. members[shard].UnionBy(fit.MembersOf(shard), member => member.Id)],
            member => records.GetValueOrDefault(member.Id) ?? fit.Read(member),
            fit.Parallelism
        )
        {
            Unshifted = fit.Unshifted,
            ReadDeviations = () => null,
        };
    }

    /// <summary>On the fit's own columns. Only its grouping factors gain levels.</summary>
    private static (Design Design, Dataset Data) Read(
        StoredFit fit,
        Table table,
        ReadSettings reading,
        List<string> warnings
    )
    {
        var design = fit.Snapshot.Design;
        var rows = UsedRows.Read(
            design.Formula,
            table,
            reading.After(design.ReadSettings),
            fit.Vocabulary,
            warnings
        );
        rows = RepeatedRows.CountOnce(
            ModelChoice.Of(design, fit.Snapshot.Settings),
            rows,
            warnings
        );
        int[] all = [.. Enumerable.Range(0, rows.Ids.Length)];
        var unknown = new List<string>();
        if (Novelty.WithKnownLevels(design, rows.Inputs, all, unknown).Length < all.Length)
        {
            throw new InputException(
                $"--given cannot add a level to a fixed term, as an update can. {unknown[0]}"
            );
        }

        warnings.AddRange(FarValues.Against(design.Bases, rows, all).Select(far => far.Item1));
        design = design.WithLevelsOf(rows.Inputs);
        return (design, Dataset.From(design, rows, fit.Snapshot.Ledger.NextRowNumber));
    }

    /// <summary>Gives the records their posteriors.</summary>
    /// <returns>Those of the levels' effects, with the new levels'.</returns>
    private static IndividualPosterior[] Refit(
        StoredFit fit,
        FitSnapshot snapshot,
        IEnumerable<IndividualRecord> records
    )
    {
        var model = snapshot.Model;
        var runner = new LocalRunner(
            model,
            [
                .. records.Select(record => new Individual(
                    model,
                    record.Rows.Id,
                    record.Rows.Observations,
                    record.State
                )),
            ]
        )
        {
            Cancellation = fit.Parallelism.CancellationToken,
        };
        var trace = FitTrace.Empty();
        trace.Levels = fit.Population.Levels;
        var context = new FitContext(
            model,
            fit.Units,
            snapshot.Settings.ForLoop(),
            snapshot.Design.Priors(snapshot.Settings),
            snapshot.State.Continuation(),
            trace,
            runner
        );

        // The runner never waits, so the task has ended when it is returned.
        new IndividualRefresh(context).Condition(fit.Population.Draws).GetAwaiter().GetResult();
        return trace.Levels;
    }
}
