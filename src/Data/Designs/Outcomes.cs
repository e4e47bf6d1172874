namespace SparseLme.Data;

/// <summary>Reads binary and ordinal results.</summary>
internal static class Outcomes
{
    /// <summary>Where <see cref="Inputs"/> has their labels. No variable's text begins so.</summary>
    public const string Key = "~ response";

    private const int MostCategories = 30;
    private const int MostTrials = 1_000_000;

    private static readonly string[] ZeroAndOne = ["0", "1"];

    /// <exception cref="InputException">An addition does not suit the family.</exception>
    public static void RefuseUnfit(Additions additions, FitSettings settings)
    {
        if (additions.Trials is not null && settings.ResponseFamily != FitSettings.Binomial)
        {
            throw new InputException(
                "A response of successes out of trials, as in cbind(yes, no) or yes | trials(n), needs --family binomial."
            );
        }

        if (settings.HasOutcomes && additions.First is { } addition)
        {
            throw new InputException(
                $"The formula's {addition} cannot stand under --family {settings.ResponseFamily}, whose results have no error of their own."
                    + (
                        additions.Precision is null
                            ? ""
                            : " For successes out of trials, write cbind(yes, no)."
                    )
            );
        }
    }

    /// <summary>For a response that should be numbers, in case its cells are not.</summary>
    public static string AdviceFor(string[] cells) =>
        cells.Distinct().Skip(MostCategories).Any()
            ? ""
            : " If the results are categories, use --family binomial for two, or --family cumulative for more in an order.";

    /// <summary>For a gaussian fit of results that look like outcomes. Otherwise null.</summary>
    public static string? NoteOn(Design design, UsedRows rows, ReadSettings reading)
    {
        var response = design.Formula.Response;
        var values = design.Outcome is null ? design.ResponseOf(rows.Inputs) : [];
        var isOrdered =
            response is ColumnName column
            && (
                reading.DeclaredLevels().ContainsKey(column.Name)
                || rows.Source.Types?[rows.Source.Find(column.Name)] is FactorColumn
            );
        return values is [] ? null
            : Array.TrueForAll(values, value => value is 0 or 1)
                ? $"{response.Text} is always 0 or 1, and is fitted as a number. For log odds and probabilities, use --family binomial."
            : isOrdered
                ? $"{response.Text} is a factor, and is fitted as a number. For ordered categories, use --family cumulative."
            : null;
    }

    /// <summary>Those that occur, in order.</summary>
    public static string[] Categories(ModelChoice choice, Inputs inputs, Bases bases)
    {
        var (formula, settings) = choice;
        if (formula.Additions.Trials is not null)
        {
            return ZeroAndOne;
        }

        var name = formula.Response.Text;
        var present = Factors.Ordered(
            null,
            [.. Labels(formula, inputs, bases).Distinct().Take(Limits.FactorLevels)]
        );
        var declared = inputs.Orders.GetValueOrDefault(Key);
        string[] categories = [.. (declared ?? []).Intersect(present).Union(present)];
        var list = Wording.List(categories.Select(Wording.Quote));
        var areNumbers = declared is null && !inputs.Labels.ContainsKey(Key);
        var fault = (settings.ResponseFamily, categories.Length) switch
        {
            (_, 1) => $"The response {name} is constant: it is {list} in every row.",
            (FitSettings.Binomial, _)
                when (areNumbers ? !categories.SequenceEqual(ZeroAndOne) : categories.Length > 2) =>
                $"Under --family binomial the response is 0 or 1, TRUE or FALSE, or one of two labels, and {name} has {list}. "
                    + "For successes out of trials, write cbind(yes, no). For ordered categories, use --family cumulative.",
            (FitSettings.Cumulative, > MostCategories) =>
                $"The response {name} has more than {MostCategories} categories, which is the limit. Fit it as a number, without --family.",
            (FitSettings.Cumulative, _) when declared is null && !areNumbers =>
                $"Under --family cumulative the labels of {name} need an order, and they are {list}. Give it with --levels, or number them.",
            _ => null,
        };
        return fault is null ? categories : throw new InputException(fault);
    }

    /// <summary>Each row's successes, or its category from 0.</summary>
    public static double[] Values(Formula formula, string[] categories, Inputs inputs, Bases bases)
    {
        if (formula.Additions.Trials is not null)
        {
            var successes = new Arithmetic(inputs, bases).Number(formula.Response);
            var trials = Trials(formula, inputs, bases);
            var odd = Enumerable
                .Range(0, successes.Length)
                .FirstOrDefault(
                    row =>
                        !double.IsInteger(successes[row])
                        || successes[row] < 0
                        || successes[row] > trials[row],
                    -1
                );
            return odd < 0
                ? successes
                : throw new InputException(
                    $"{inputs.Place(odd)}: it has {successes[odd]:G6} successes and {trials[odd] - successes[odd]:G6} failures. Each must be a whole number, and at least 0."
                );
        }

        var labels = Labels(formula, inputs, bases);
        var spelt = Spellings.Respell(
            [.. labels.Distinct()],
            categories.ToHashSet(),
            ignoresCase: true
        );
        return
        [
            .. labels.Select(
                (label, row) =>
                    Array.IndexOf(categories, spelt.GetValueOrDefault(label, label))
                        is >= 0
                            and var value
                        ? value
                        : throw new InputException(
                            $"{inputs.Place(row)}: {formula.Response.Text} is {Wording.Quote(label)}, and the fit knows only {Wording.List(categories.Select(Wording.Quote))}. Correct it, or fit afresh."
                        )
            ),
        ];
    }

    public static double[] Trials(Formula formula, Inputs inputs, Bases bases)
    {
        var trials = new Arithmetic(inputs, bases).Number(formula.Additions.Trials!);
        var odd = Array.FindIndex(trials, count =>
            !double.IsInteger(count) || count is < 0 or > MostTrials
        );
        return odd < 0
            ? trials
            : throw new InputException(
                $"{inputs.Place(odd)}: it has {trials[odd]:G6} trials. That must be a whole number from 0 to {MostTrials:N0}."
            );
    }

    private static string[] Labels(Formula formula, Inputs inputs, Bases bases) =>
        inputs.Labels.TryGetValue(Key, out var labels)
            ? [.. labels.OfType<string>()]
            : Array.ConvertAll(
                new Arithmetic(inputs, bases).Number(formula.Response),
                NumberText.Format
            );
}
