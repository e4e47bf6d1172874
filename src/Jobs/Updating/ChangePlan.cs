namespace SparseLme.Jobs;

/// <summary>
/// Turns a change to the rows of a finished fit into a job, for <c>update</c> and <c>remove</c>
/// alike. Afterwards the fit must say what a new one would, so its design is learnt again from the
/// rows that will be there, and replaces the stored one if they differ.
/// </summary>
internal sealed class ChangePlan(
    StoredFit stored,
    RowDifference difference,
    ResamplingSettings settings
)
{
    private const int NamesKept = 200;
    private const int OutgrownRatio = 3;

    /// <summary>In an erasure, this changes the text of the rows that stay.</summary>
    public Mentions? Mentions { get; init; }

    private FitSnapshot Fit => stored.Snapshot;

    private int RowsAfter => Fit.Ledger.Rows + difference.Added - difference.Dropped;

    private int IndividualsAfter =>
        Fit.Ledger.Individuals + difference.NewIds.Count - difference.Gone.Count;

    /// <param name="ledger">The published fit's, with this change entered.</param>
    public JobPlan For(DesignGrowth growth, Ledger ledger, List<string> warnings)
    {
        RefuseTooFew();
        var drift = UpdatePolicy.Entered(stored, difference, growth.Design);
        var objection = growth.KeepsRows ? UpdatePolicy.Objection(Fit, drift, difference) : null;
        var (relearning, staleness) =
            objection is null && IsRoutine(growth, warnings) ? default : Relearn(growth);
        objection = staleness ?? objection;
        var isOverruled =
            staleness is not null
            || (settings.Wanted == PopulationUpdate.Adjusted && objection is not null);
        var terms = new JobRecord(
            Guid.NewGuid(),
            isOverruled ? PopulationUpdate.Resampled : settings.Wanted,
            null
        );
        var reason =
            terms.KeepsDraws ? null
            : settings.Wanted == PopulationUpdate.Resampled ? "that was asked for"
            : objection;
        var start = Fit with
        {
            Design = growth.Design,
            Ledger = ledger with
            {
                Account = ledger.Account with { Findings = [.. relearning?.Findings ?? []] },
                PopulationLags = terms.Population == PopulationUpdate.Unchanged,
                Seconds = 0,
                Update = Record([.. growth.Notes, .. relearning?.Notes ?? []], reason),
                UpdateWarnings = [.. warnings],
            },
        };
        var isOutgrown =
            !terms.KeepsDraws
            && GrainKeys.ShardCount(RowsAfter, IndividualsAfter)
                >= OutgrownRatio * Fit.Shards.Length;
        if (
            relearning is not null
            && (
                staleness is not null || isOutgrown || settings.Wanted == PopulationUpdate.Resampled
            )
        )
        {
            return Rebuilt(start, relearning, terms);
        }

        start = start with { Design = relearning?.Tidied ?? growth.Design };
        if (terms.KeepsDraws)
        {
            start.State.Drift = drift;
        }
        else
        {
            start = start with { State = Fit.State.Continuation(), Draws = DrawIndex.None };
        }

        return new(
            start,
            terms,
            Fit.Generations[^1],
            new([.. difference.Uploads], [.. difference.Removed])
        )
        {
            Reviewed =
                terms.KeepsDraws && objection is null
                    ? [.. difference.Touched.Select(member => member.Id)]
                    : null,
        };
    }

    /// <summary>
    /// A few ordinary rows more, in a fit with nothing amiss, cannot change its design. That spares
    /// reading all the others.
    /// </summary>
    private bool IsRoutine(DesignGrowth growth, List<string> warnings) =>
        settings.Wanted != PopulationUpdate.Resampled
        && growth.KeepsRows
        && difference.Removed.Count == 0
        && Mentions is null
        && warnings.Count == 0
        && Fit.Ledger.Account.Findings is []
        && KeepsColumnsBetweenIndividuals()
        && !growth.Design.GroupLevels.Any(levels =>
            Factors.CaseTwins("", levels.OfType<string>()).Any()
        );

    /// <summary>
    /// Some terms rest on columns being constant within individuals, as sex is. One new row could
    /// end that, but only in its own individual.
    /// </summary>
    private bool KeepsColumnsBetweenIndividuals()
    {
        const double Rounding = 1e-8;
        var model = Fit.Model;
        var ofScale =
            Fit.Settings.SigmaTerms == SigmaFormula.Between ? model.Row.Scale?.Loadings : null;
        double[][] columns = [.. model.Own.Centring.Loadings, .. ofScale ?? []];
        return columns is []
            || difference
                .ResultOfTouched(stored)
                .GroupBy(rows => rows.Id, rows => rows.Observations)
                .Select(parts => parts.Aggregate((earlier, later) => earlier.Append(later)))
                .All(rows =>
                    columns.All(column => IsConstant(rows, column)) && KeepsProducts(rows)
                );

        bool IsConstant(Observations rows, double[] loadings)
        {
            var values = Arrays.Of(rows.Count, row =>
                Simd.Dot(
                    loadings,
                    [.. rows.FixedRow(row), .. model.Row.OwnScaleColumnsOf(rows.SelectableRow(row))]
                )
            );
            return values.Max() - values.Min() <= Rounding;
        }

        bool KeepsProducts(Observations rows) =>
            Enumerable
                .Range(0, rows.Count)
                .All(row =>
                    model.Own.SigmaSlopes?.CentringError(rows.FixedRow(row)) is null or <= Rounding
                );
    }

    /// <returns>With why the stored rows and draws no longer serve, or null if they do.</returns>
    private (Relearning? Relearning, string? Staleness) Relearn(DesignGrowth growth)
    {
        var present = StoredCells.Table(growth.Design, difference.Result(stored));
        var edited = Mentions?.Replace(present);
        var design = edited is null ? growth.Design : Mentions!.WithPseudonyms(growth.Design);
        try
        {
            var relearning = new Relearning(
                design,
                Fit.Settings,
                edited ?? present,
                difference.Departed(stored)
            );
            return (
                relearning,
                !growth.KeepsRows ? "the model has new columns"
                : edited is not null ? "other individuals' rows have changed"
                : relearning.Objection
            );
        }
        catch (InputException error) when (error.Fault == InputFault.Invalid)
        {
            throw new InputException(
                $"The rows that the fit would have could not be fitted, so nothing was changed. {error.Message}",
                error
            );
        }
    }

    private UpdateRecord Record(string[] notes, string? reason) =>
        new(
            difference.Added,
            difference.Corrected,
            difference.Dropped,
            difference.Touched.Count - difference.Gone.Count,
            difference.NewIds.Count,
            [.. difference.NewIds.Take(NamesKept)],
            difference.Gone.Count,
            notes,
            reason,
            Surprises.Of(stored, difference.Unseen)
        )
        {
            Levels = LevelChanges.Before(stored, difference.ResultOfTouched(stored)),
        };

    private void RefuseTooFew()
    {
        var individuals = IndividualsAfter;
        if (individuals < 2 || RowsAfter <= Math.Max(individuals, Fit.Model.FixedCount))
        {
            throw new InputException(
                $"That would leave {Wording.Count(individuals, "individual")} with {Wording.Count(RowsAfter, "row")}, too few to fit. Delete the whole fit instead."
            );
        }
    }

    /// <summary>A new fit of all the rows.</summary>
    private JobPlan Rebuilt(FitSnapshot start, Relearning relearning, JobRecord terms)
    {
        var data = relearning.Data;
        var ledger = start.Ledger with { NextRowNumber = data.RowCount };
        return new(
            FitSnapshot.Unstarted(relearning.Fresh, start.Settings, ledger, data),
            terms,
            Fit.Generations[^1],
            new([.. data.Individuals], [])
        );
    }
}
