namespace SparseLme.Jobs;

/// <summary>Works out what a file would do to a fit, and changes nothing.</summary>
internal sealed class UpdateDraft(
    UpdateSettings settings,
    string? requestKey,
    List<string> warnings
)
{
    private const string Replaced = "replaced:";
    private const string Synced = "synced:";

    private const double MaxDroppedShare = 0.1;

    /// <summary>Null if there is nothing to do.</summary>
    public JobPlan? Plan(StoredFit stored, Table table, ReadSettings reading)
    {
        var fit = stored.Snapshot;
        var rows = UsedRows.Read(
            fit.Design.Formula,
            table,
            reading.After(fit.Design.ReadSettings),
            stored.Vocabulary,
            warnings
        );
        var choice = ModelChoice.Of(fit.Design, fit.Settings);
        rows = settings.Sync ? RepeatedRows.CountOnce(choice, rows, warnings) : rows;
        var readingWarnings = rows.WithoutDropWarning(warnings);
        var (growth, data) = Dataset.ForUpdate(
            fit.Design,
            rows,
            fit.Ledger.NextRowNumber,
            warnings
        );
        var digest = new RowValues(growth.Design).Digest(data);
        var isKnown = fit.Ledger.Account.Files.Contains(digest);
        var difference = Compare(data);
        var earlier = settings.Replace
            ? fit.Ledger.Account.Uncounted(rows.Ids.Concat(rows.Emptied))
            : fit.Ledger.Account;
        var repeats = settings.Sync
            ? new([])
            : RepeatedUpdate.Of(stored, growth.Design, difference, earlier.Repeats);
        string? ofRepeats = null;
        if (repeats.Rows.Length > 0)
        {
            var firstNumber = fit.Ledger.NextRowNumber;
            difference = Compare(repeats.Without(data));
            difference.Drop(stored, Array.FindAll(repeats.Rows, row => row.Number < firstNumber));
            var first = repeats.Rows.Where(row => row.Number >= firstNumber).Min(row => row.Number);
            ofRepeats = RepeatedRows.Warning(
                choice,
                repeats.Rows.Length,
                rows.Inputs.Place((int)(first - firstNumber))
            );
            warnings.Add(ofRepeats);
        }

        var change =
            (
                settings.Sync ? Synced
                : settings.Replace ? Replaced
                : ""
            ) + digest;
        var account = Entered(fit.Ledger.Account, rows, difference, isKnown)
            .With([], repeats.Rows.Select(row => row.Id)) with
        {
            Files = [.. fit.Ledger.Account.Files.Union([digest])],
        };
        if (IsRepeat(fit.Ledger, change, data.RowCount, difference, account))
        {
            warnings.Clear();
            warnings.Add(
                isKnown || ofRepeats is null
                    ? Messages.AlreadyApplied.With(table.Source)
                    : $"{ofRepeats} Nothing was changed."
            );
            return null;
        }

        Check(fit.Ledger, table, difference, isKnown);
        warnings.AddRange(stored.Resemblances(difference.NewIds));
        CheckFarValues(fit, rows, difference);

        var ledger = fit.Ledger with
        {
            Account = account,
            ReadingWarnings =
            [
                .. LastingWarnings(fit, keepsRows: !settings.Sync && difference.Removed.Count == 0)
                    .Union(settings.Sync ? readingWarnings : []),
            ],
            NextRowNumber = fit.Ledger.NextRowNumber + data.RowCount,
            Changes = [.. fit.Ledger.Changes, change],
            Requests = requestKey is null
                ? fit.Ledger.Requests
                : new(fit.Ledger.Requests) { [requestKey] = change },
        };
        return new ChangePlan(stored, difference, settings).For(growth, ledger, warnings);

        RowDifference Compare(Dataset incoming) =>
            settings.Sync ? RowDifference.Syncing(stored, incoming)
            : settings.Replace ? RowDifference.Replacing(stored, incoming, rows.Emptied)
            : RowDifference.Appending(stored, incoming, skipsKnown: isKnown);
    }

    /// <summary>
    /// Those about the options always last. Those about earlier files do until a row goes, unless
    /// they are mixed with an earlier format's findings.
    /// </summary>
    public static string[] LastingWarnings(FitSnapshot fit, bool keepsRows) =>
        keepsRows && fit.Ledger.Account.Findings is not null
            ? fit.Ledger.ReadingWarnings
            : [.. fit.Ledger.ReadingWarnings.Intersect(OptionUse.Warnings(fit.Settings))];

    private RowAccount Entered(
        RowAccount account,
        UsedRows rows,
        RowDifference difference,
        bool isKnown
    ) =>
        (
            settings.Sync ? account.Uncounted(null).With(rows)
            : settings.Replace ? account.Uncounted(rows.Ids.Concat(rows.Emptied)).With(rows)
            : isKnown && difference.Repeats > 0 ? account
            : account.With(rows)
        ).WithDeparted(difference.Gone);

    /// <param name="account">As the change would leave it.</param>
    private bool IsRepeat(
        Ledger ledger,
        string change,
        int rows,
        RowDifference difference,
        RowAccount account
    )
    {
        // A synced file may hold any earlier one, and earlier formats had other digests.
        var hasUnknownFiles = ledger.Account.Files.Contains(RowAccount.Unknown);
        var bringsNothing =
            settings.Sync || settings.Replace
                ? !difference.ChangesValues
                : difference.Repeats == rows;
        var hasBeenSynced = Array.Exists(ledger.Changes, earlier =>
            earlier.StartsWith(Synced, StringComparison.Ordinal)
        );
        var mayBeDisguised = bringsNothing && (hasUnknownFiles || hasBeenSynced);
        if (requestKey is not null && ledger.Requests.GetValueOrDefault(requestKey) is { } applied)
        {
            if (applied != change && !mayBeDisguised)
            {
                throw new InputException(
                    $"The idempotency key {Wording.Quote(requestKey)} has been used for other rows."
                )
                {
                    Fault = InputFault.Conflict,
                };
            }

            return true;
        }

        if (!settings.Sync && !settings.Replace)
        {
            return !difference.ChangesValues || mayBeDisguised;
        }

        return !difference.ChangesValues
            && account.Dropped == ledger.Account.Dropped
            && account.Repeats == ledger.Account.Repeats
            && (
                settings.Sync ? !ledger.MayBeStale : ledger.Changes[^1] == change || hasUnknownFiles
            );
    }

    private void Check(Ledger ledger, Table table, RowDifference difference, bool isKnown)
    {
        if (difference.Repeats > 0)
        {
            warnings.Add(
                isKnown
                    ? $"{table.Source} has been applied before, and the fit still has {difference.Repeats:N0} of its rows. Only the others were added."
                    : Messages.AddedAgain.With(difference.Repeats)
            );
        }

        if (settings.Sync && difference.Dropped > MaxDroppedShare * ledger.Rows)
        {
            warnings.Add(
                Forced(
                    $"{table.Source} lacks {difference.Dropped:N0} of the fit's {ledger.Rows:N0} rows, which is over {100 * MaxDroppedShare:F0}%.",
                    "If the file is whole"
                )
            );
        }
    }

    private void CheckFarValues(FitSnapshot fit, UsedRows rows, RowDifference difference)
    {
        var unseen = difference
            .Unseen.SelectMany(own => own.Numbers)
            .Select(number => (int)(number - fit.Ledger.NextRowNumber))
            .Order();
        foreach (var (finding, isWild) in FarValues.Against(fit.Design.Bases, rows, [.. unseen]))
        {
            warnings.Add(
                isWild
                    ? Forced(
                        finding,
                        "Check the units and the decimal mark. If the values are right"
                    )
                    : finding
            );
        }
    }

    /// <summary>A finding that stops the update, unless it is forced or a dry run.</summary>
    private string Forced(string finding, string condition) =>
        settings.Force ? finding
        : settings.DryRun ? $"{finding} The update would need --force."
        : throw new InputException(Messages.NeedsForce.With($"{finding} {condition}"));
}
