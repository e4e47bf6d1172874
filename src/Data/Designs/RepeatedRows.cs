using MathNet.Numerics;

namespace SparseLme.Data;

/// <summary>
/// Finds results that are listed twice, as a ranking lists one under a junior and a senior event.
/// Two rows with one individual, time and response look like an error of zero, and with form they
/// drive every σ there. But rounded results also tie by chance, and those ties must stay.
/// </summary>
internal sealed class RepeatedRows
{
    // Ties are repeats if there are this many times more than chance gives, and chance would so
    // seldom give as many.
    private const double Excess = 4;
    private const double Significance = 1e-3;

    // Where errors are smaller than the rounding, most rows of one occasion tie. They are honest if
    // enough of the others just miss.
    private const double LeastNearMisses = 0.05;

    private readonly ModelChoice _choice;
    private readonly UsedRows _rows;
    private readonly List<int[]> _ties = [];

    // How many occasions have each number of rows; and how many untied neighbours within one are
    // each number of values apart.
    private readonly Dictionary<int, int> _sizes = [];
    private readonly Dictionary<int, int> _gaps = [];

    // Of the pairs of rows from successive occasions.
    private readonly double _pairs;
    private readonly double _tiedPairs;

    public RepeatedRows(ModelChoice choice, UsedRows rows)
    {
        _choice = choice;
        _rows = rows;
        var formula = choice.Formula;
        var results = new Arithmetic(rows.Inputs, new()).Number(formula.Response);
        double[] values = [.. results.Distinct().Order()];
        var ranks = Array.ConvertAll(results, result => Array.BinarySearch(values, result));

        // Results at a limit of detection tie as a matter of course.
        var sides = formula.Additions.Censoring?.Sides(rows.Inputs, new());
        var individuals = Array.ConvertAll(Occasions.Individuals(rows.Ids), own =>
            Array.FindAll(own, row => (sides?[row] ?? 0) == 0)
        );
        foreach (var occasions in Occasions.Of(formula, rows.Inputs, individuals))
        {
            occasions
                .FindAll(occasion => occasion.Length > 1)
                .ForEach(occasion => CountWithin(occasion, ranks));
            foreach (var (earlier, later) in occasions.Zip(occasions.Skip(1)))
            {
                var counts = earlier.ToLookup(row => ranks[row]);
                _tiedPairs += later.Sum(row => (double)counts[ranks[row]].Count());
                _pairs += (double)earlier.Length * later.Length;
            }
        }
    }

    /// <summary>The sets of rows that agree in individual, time and response.</summary>
    public IReadOnlyList<int[]> Ties => _ties;

    /// <summary>Whether a fit ever counts rows once.</summary>
    public static bool AreSought(ModelChoice choice) =>
        choice.Settings.Repeats == FitSettings.Drop
        || (choice.Settings.Repeats == FitSettings.Auto && choice.Formula.IsCareer);

    /// <summary>The rows of a whole file without its repeats.</summary>
    public static UsedRows CountOnce(
        ModelChoice choice,
        UsedRows rows,
        ICollection<string> warnings
    )
    {
        var repeats = AreSought(choice)
            ? new RepeatedRows(choice, rows).Repeats(leftOutBefore: 0, _ => false)
            : [];
        if (repeats is not [var first, ..])
        {
            return rows;
        }

        warnings.Add(Warning(choice, repeats.Length, rows.Inputs.Place(first)));
        return rows.WithoutRepeats(repeats);
    }

    /// <param name="place">That of one of the rows that were left out.</param>
    public static string Warning(ModelChoice choice, int count, string place)
    {
        var formula = choice.Formula;
        var agreed = Wording.List([
            formula.Group.Name,
            formula.Response.Text,
            .. Occasions.TimeInputs(formula),
        ]);
        var advice =
            choice.Settings.Repeats == FitSettings.Drop
                ? ""
                : " That is far beyond chance, as when one result is listed under two events, so each counts once. If they are separate results, fit with --repeats keep.";
        return Messages.RepeatsLeftOut.With(
            count,
            $"{(count == 1 ? "repeats" : "repeat")} another's {agreed}, as {place} does.{advice}"
        );
    }

    /// <summary>Whether the ties are far more than honest results would give.</summary>
    /// <param name="leftOutBefore">
    /// How many repeats the fit has had that are no longer among the rows.
    /// </param>
    public bool AreBeyondChance(int leftOutBefore)
    {
        var ties = leftOutBefore + _ties.Sum(tie => tie.Length - 1);
        var commonestGap = _gaps.Values.DefaultIfEmpty().Max();
        var othersJustMiss =
            commonestGap >= Math.Max(2, LeastNearMisses * ties)
            && 2 * commonestGap > _gaps.Values.Sum();
        if (ties == 0 || othersJustMiss)
        {
            return false;
        }

        // Results of one occasion tie at least as often as those of successive ones, and about as
        // often as they differ by any one step.
        var chance = (_tiedPairs + 0.5) / (_pairs + 1);
        var likeSuccessive =
            leftOutBefore * chance
            + _sizes.Sum(size =>
                size.Value * (size.Key - (1 - Math.Pow(1 - chance, size.Key)) / chance)
            );
        var expected = Math.Max(likeSuccessive, commonestGap / 2.0);
        return ties > Excess * expected
            && SpecialFunctions.GammaLowerRegularized(ties, expected) < Significance;
    }

    /// <summary>
    /// The rows to leave out, in order. Of each tie the row stays whose levels have the most rows,
    /// whatever the order of the file.
    /// </summary>
    /// <param name="isFitted">
    /// Whether a row is in the fit already, and so stays before any other.
    /// </param>
    public int[] Repeats(int leftOutBefore, Func<int, bool> isFitted)
    {
        if (_choice.Settings.Repeats != FitSettings.Drop && !AreBeyondChance(leftOutBefore))
        {
            return [];
        }

        var inputs = _rows.Inputs;
        var levels = _choice
            .Formula.OtherGroups.Select(group => inputs.Labels[group.Key])
            .Select(labels =>
                (Labels: labels, Counts: labels.CountBy(label => label!).ToDictionary())
            )
            .ToList();
        var byValues = Comparer<int>.Create(
            inputs.ComparisonBy([.. inputs.Numbers.Keys.Union(inputs.Labels.Keys)])
        );
        return
        [
            .. _ties
                .SelectMany(tie =>
                    tie.OrderByDescending(isFitted)
                        .ThenByDescending(row =>
                            levels.Sum(factor => factor.Counts[factor.Labels[row]!])
                        )
                        .ThenBy(row => row, byValues)
                        .ThenBy(row => row)
                        .Skip(1)
                )
                .Order(),
        ];
    }

    private void CountWithin(int[] occasion, int[] ranks)
    {
        var byResult = occasion.GroupBy(row => ranks[row]).OrderBy(rows => rows.Key).ToList();
        _ties.AddRange(byResult.Select(rows => rows.ToArray()).Where(rows => rows.Length > 1));
        _sizes[occasion.Length] = _sizes.GetValueOrDefault(occasion.Length) + 1;
        foreach (
            var gap in byResult.Zip(byResult.Skip(1), (lower, higher) => higher.Key - lower.Key)
        )
        {
            _gaps[gap] = _gaps.GetValueOrDefault(gap) + 1;
        }
    }
}
