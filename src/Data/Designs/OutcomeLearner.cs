using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>Learns an <see cref="OutcomeTerm"/>, and refuses results that could not fix one.</summary>
internal sealed class OutcomeLearner
{
    private readonly Link _link;
    private readonly bool _isOrdinal;
    private readonly bool _hasTrials;
    private readonly string[] _categories;
    private readonly Outcome[] _outcomes;
    private double[] _ranges = [];

    public OutcomeLearner(ModelChoice choice, Inputs inputs, Bases bases)
    {
        var (formula, settings) = choice;
        _link = Link.Named(settings.LinkName!);
        _isOrdinal = settings.ResponseFamily == FitSettings.Cumulative;
        _hasTrials = formula.Additions.Trials is not null;
        _categories = Outcomes.Categories(choice, inputs, bases);
        Values = Outcomes.Values(formula, _categories, inputs, bases);
        var trials = _hasTrials ? Outcomes.Trials(formula, inputs, bases) : null;
        _outcomes = Arrays.Of(Values.Length, row => new Outcome(
            (int)Values[row],
            (int)(trials?[row] ?? 1)
        ));
        if (_isOrdinal && !formula.HasIntercept)
        {
            throw new InputException(
                "Under --family cumulative the thresholds take the intercept's place, so leave out the 0 + or - 1."
            );
        }
    }

    /// <inheritdoc cref="Outcomes.Values"/>
    public double[] Values { get; }

    /// <summary>
    /// The fixed columns in working units, in which the linear predictor keeps its own. It
    /// overwrites them.
    /// </summary>
    /// <param name="individuals">Each one's rows.</param>
    public FixedColumns LearnFixed(
        Formula formula,
        List<NamedColumn> columns,
        int[][] individuals,
        ICollection<string> warnings
    )
    {
        if (Array.TrueForAll(individuals, rows => Counts(rows).Count(count => count > 0) < 2))
        {
            throw new InputException(
                $"No {formula.Group.Name} has two different results of {formula.Response.Text}, so nothing bounds how much they differ. "
                    + "Such data need a model of one result for each."
            );
        }

        if (
            Separation.Find(columns, _outcomes, _isOrdinal ? _categories.Length - 1 : 0)
            is [_, ..] names
        )
        {
            warnings.Add(Messages.Separated.With(Wording.List(names)));
        }

        _ranges =
        [
            .. columns.Select(column =>
                column.Values.Distinct().Skip(2).Any()
                    ? double.NaN
                    : column.Values.Max() - column.Values.Min()
            ),
        ];

        // Any response that varies will do, since its units are not used.
        var learnt = FixedColumns.Learn(
            [0, 1],
            [.. columns.Select(column => column.Values)],
            formula.HasIntercept
        );
        var count = learnt.Units.Centres.Length;
        return learnt with
        {
            Units = learnt.Units with
            {
                ResponseCentre = 0,
                ResponseScale = 1,
                Recoding = _isOrdinal
                    ? Arrays.Of(count - 1, effect => Simd.Axis(count, effect + 1))
                    : learnt.Units.Recoding,
            },
        };
    }

    /// <summary>
    /// A column of two values has its prior on the step between them, and any other on a standard
    /// deviation. Both are of what the earlier columns leave of it, so that collinear columns keep
    /// their large effects.
    /// </summary>
    public OutcomeTerm Term(FixedColumns columns)
    {
        var counts = Counts(Enumerable.Range(0, _outcomes.Length));
        var origin = Simd.Axis(columns.Units.Centres.Length, 0);
        columns.Units.RowToWorking(origin);
        return new(
            _link.Name,
            _isOrdinal,
            _hasTrials,
            _categories,
            Arrays.Of(counts.Length - 1, cut =>
                _link.Quantile(counts[..(cut + 1)].Sum() / counts.Sum())
            ),
            [
                .. columns.Kept.Select(
                    (column, at) =>
                        double.IsNaN(_ranges[column])
                            ? 1
                            : 1 / (columns.Units.Mixing[at + 1][^1] * _ranges[column])
                ),
            ],
            origin
        );
    }

    /// <summary>How many results of some rows fall in each category.</summary>
    private double[] Counts(IEnumerable<int> rows)
    {
        var counts = new double[_categories.Length];
        foreach (var (value, trials) in rows.Select(row => _outcomes[row]))
        {
            counts[_isOrdinal ? value : 1] += _isOrdinal ? 1 : value;
            counts[0] += _isOrdinal ? 0 : trials - value;
        }

        return counts;
    }
}
