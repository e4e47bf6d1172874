namespace SparseLme.Jobs;

/// <summary>A question to a stored fit, which it leaves as it is.</summary>
/// <param name="Given">Results that are not in the fit, and that the answer is to rest on too.</param>
internal sealed record Question(
    FitLocation Location,
    TableSource? Given,
    CancellationToken Cancellation
)
{
    /// <summary>About the fit alone.</summary>
    public Task<(T Answer, List<string> Warnings)> Ask<T>(
        int? threads,
        Func<StoredFit, T> answer
    ) => Ask(threads, [], answer);

    /// <summary>About some rows.</summary>
    public async Task<(T Answer, List<string> Warnings)> About<T>(
        TableSource data,
        int? threads,
        Func<StoredFit, Table, List<string>, T> answer
    )
    {
        if (data.Path == "-" && Given?.Path == "-")
        {
            throw new InputException("The data and --given cannot both be standard input.");
        }

        var warnings = new List<string>();
        var table = await data.ReadWith(Formula, warnings);
        return await Ask(threads, warnings, fit => answer(fit, table, warnings));
    }

    private Formula Formula() => Location.Snapshot().Design.Formula;

    private async Task<(T Answer, List<string> Warnings)> Ask<T>(
        int? threads,
        List<string> warnings,
        Func<StoredFit, T> answer
    )
    {
        var given = Given is null ? null : await Given.ReadWith(Formula, warnings);
        return (
            Location.Read(
                threads,
                fit =>
                    answer(
                        given is null ? fit : GivenRows.AddTo(fit, given, Given!.Settings, warnings)
                    ),
                Cancellation
            ),
            warnings
        );
    }
}
