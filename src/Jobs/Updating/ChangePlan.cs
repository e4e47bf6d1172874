namespace SparseLme.Jobs;

/// <summary>Turns a change to the rows of a finished fit into a job, for <c>update</c> and <c>remove</c> alike.</summary>
internal sealed class ChangePlan(StoredFit stored, RowDifference difference, ResamplingSettings settings)
{
    private const int NamesKept = 200;
    private const int OutgrownRatio = 3;

    private FitSnapshot Fit => stored.Snapshot;

    private int RowsAfter => Fit.Ledger.Rows + difference.Added - difference.Dropped;

    /// <param name="ledger">The published fit's, with this change entered.</param>
    public JobPlan For(DesignGrowth growth, Ledger ledger, List<string> warnings)
    {
        RefuseTooFew();
        var drift = UpdatePolicy.Entered(stored, difference);
        var objection = growth.KeepsRows ? UpdatePolicy.Objection(Fit, drift, difference) : "the model has new columns";
        var isOverruled = !growth.KeepsRows || (settings.Wanted == PopulationUpdate.Adjusted && objection is not null);
        var terms = new JobRecord(Guid.NewGuid(), isOverruled ? PopulationUpdate.Resampled : settings.Wanted, null);
        var update = new UpdateRecord(
            difference.Added,
            difference.Corrected,
            difference.Dropped,
            difference.Touched.Count - difference.Gone,
            difference.NewIds.Count,
            [.. difference.NewIds.Take(NamesKept)],
            difference.Gone,
            growth.Notes,
            terms.KeepsDraws ? null
                : settings.Wanted == PopulationUpdate.Resampled ? "that was asked for"
                : objection,
            Surprises.Of(stored, difference.Unseen)
        );
        var start = Fit with
        {
            Design = growth.Design,
            Ledger = ledger with { PopulationLags = terms.Population == PopulationUpdate.Unchanged, Seconds = 0, Update = update },
        };
        RowChanges changes = new([.. difference.Uploads], [.. difference.Removed]);
        if (!growth.KeepsRows || (!terms.KeepsDraws && GrainKeys.ShardCount(RowsAfter) >= OutgrownRatio * Fit.Shards.Length))
        {
            (start, changes) = Rebuilt(start, warnings);
        }
        else if (terms.KeepsDraws)
        {
            start.State.Drift = drift;
        }
        else
        {
            start = start with { State = Fit.State.Continuation(), Draws = DrawIndex.None };
        }

        start = start with { Ledger = start.Ledger with { UpdateWarnings = [.. warnings] } };
        return new(start, terms, Fit.Generations[^1], changes)
        {
            Reviewed = terms.KeepsDraws && objection is null ? [.. difference.Touched.Select(member => member.Id)] : null,
        };
    }

    private void RefuseTooFew()
    {
        var individuals = Fit.Ledger.Individuals + difference.NewIds.Count - difference.Gone;
        if (individuals < 2 || RowsAfter <= Math.Max(individuals, Fit.Model.FixedCount))
        {
            throw new InputException(
                $"That would leave {Wording.Count(individuals, "individual")} with {Wording.Count(RowsAfter, "row")}, too few to fit. Delete the whole fit instead."
            );
        }
    }

    /// <summary>A new fit of all the rows, on the grown bases and in as many shards as they call for.</summary>
    private (FitSnapshot Start, RowChanges Changes) Rebuilt(FitSnapshot start, List<string> warnings)
    {
        var learnt = new List<string>();
        var (design, data) = DesignLearner.Relearn(start.Design, StoredCells.Table(start.Design, difference.Result(stored)), learnt);
        warnings.AddRange(learnt.Except(start.Ledger.Warnings));
        return (
            new(
                design,
                start.Settings,
                new(),
                start.Ledger with
                {
                    NextRowNumber = data.RowCount,
                },
                new long[GrainKeys.ShardCount(data.RowCount)],
                [],
                DrawIndex.None
            ),
            new([.. data.Individuals], [])
        );
    }
}
