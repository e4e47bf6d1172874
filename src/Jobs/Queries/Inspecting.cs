namespace SparseLme.Jobs;

/// <summary>The matrices from which the R package makes its methods. They are no part of the public surface.</summary>
internal static class Inspecting
{
    private const string Matrix = "matrix";

    private static readonly Dictionary<string, Drawn> Draws = new()
    {
        ["mean"] = Drawn.Mean,
        ["result"] = Drawn.Result,
        ["likelihood"] = Drawn.LogLikelihood,
    };

    private static readonly Dictionary<string, Func<StoredFit, ResultTable>> OfTheFit = new()
    {
        ["columns"] = Columns,
        ["covariances"] = EffectDraws.Covariances,
        ["cavities"] = fit => new RowLikelihoods(fit).Table(),
    };

    public static string[] Names => [Matrix, .. Draws.Keys, .. OfTheFit.Keys];

    /// <param name="data">The rows, for what is not of the fit alone.</param>
    public static async Task<(ResultTable Table, List<string> Warnings)> Run(
        FitLocation location,
        string name,
        TableSource? data,
        (string? Terms, int? Count, long Seed) draws,
        CancellationToken cancellation
    )
    {
        var warnings = new List<string>();
        if (OfTheFit.TryGetValue(name, out var make))
        {
            return (location.Read(null, make, cancellation), warnings);
        }

        var formula = location.Snapshot().Design.Formula;
        var table = await (data ?? throw new InputException($"The {name} needs rows.")).Read(formula, warnings);
        return (location.Read<ResultTable>(null, name == Matrix ? FixedMatrix : Draw, cancellation), warnings);

        ResultTable FixedMatrix(StoredFit fit)
        {
            var input = Read(fit, new(KeptTerms.Of(formula, KeptTerms.Nothing)) { IsOfResults = false });
            var columns = new Evaluator(input.Inputs, fit.Snapshot.Design.Bases).Fixed(formula);
            return new(
                [],
                ["row", .. columns.Select(column => column.Name)],
                input.Usable.Select((row, at) => new ResultRow([], [row + 1, .. columns.Select(column => column.Values[at])]))
            );
        }

        ResultTable Draw(StoredFit fit)
        {
            var isOfResults = Draws[name] != Drawn.Mean;
            var scope = new PredictionScope(KeptTerms.Of(formula, draws.Terms), ZeroesOthers: !isOfResults)
            {
                IsOfResults = isOfResults,
                AreListed = isOfResults && formula.Cutoff is not null,
                IsJoint = isOfResults,
            };
            return new RowDraws(fit, Read(fit, scope), draws.Count, draws.Seed).Table(Draws[name], warnings);
        }

        NewRows Read(StoredFit fit, PredictionScope scope) => NewRows.Read(fit.Vocabulary, table, data.Settings, scope, warnings);
    }

    /// <summary>Every fixed column but the intercept, kept or not, with the place of its term.</summary>
    private static ResultTable Columns(StoredFit fit)
    {
        var design = fit.Snapshot.Design;
        var inputs = fit.Typical.Read(fit.Read(fit.Members()[0]).Rows.Cells);
        return new(
            ["name"],
            ["term"],
            [.. new Evaluator(inputs, design.Bases).Fixed(design.Formula).Select(column => new ResultRow([column.Name], column.Term + 1))]
        );
    }
}
