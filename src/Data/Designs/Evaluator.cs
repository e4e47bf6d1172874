namespace SparseLme.Data;

/// <summary>
/// Computes the columns of terms from complete inputs. Bases that are not yet known are learnt from
/// these rows.
/// </summary>
/// <param name="ids">Each row's individual, while a design is being learnt.</param>
internal sealed class Evaluator(Inputs inputs, Bases bases, string[]? ids = null)
{
    private const string FixedPart = "fixed";
    private const string SelectablePart = "selectable";
    private const string SlopePart = "slopes'";

    private readonly Arithmetic _arithmetic = new(inputs, bases);

    public int RowCount => inputs.Count;

    public double[] Number(Expression expression) => _arithmetic.Number(expression);

    /// <summary>The labels of a variable, or null if it is not a factor.</summary>
    public string?[]? Labels(Expression variable)
    {
        if (inputs.Labels.TryGetValue(variable.Text, out var labels))
        {
            return labels;
        }

        var core = Functions.CoreOf(variable);
        if (Operators.IsLogical(core))
        {
            return Array.ConvertAll(Number(core), value => TypedCell.Text(value != 0));
        }

        return core == variable ? null : Array.ConvertAll(Number(core), NumberText.Format);
    }

    /// <summary>
    /// The fixed model matrix without any intercept, coded and named as R does it.
    /// </summary>
    public List<NamedColumn> Fixed(Formula formula) =>
        Columns(formula.Fixed, FixedPart, formula.HasIntercept);

    /// <summary>
    /// The columns that some terms would have as the fixed ones of a formula with an intercept.
    /// </summary>
    public List<NamedColumn> AsFixed(IReadOnlyList<Term> terms) =>
        Columns(terms, FixedPart, hasIntercept: true);

    public List<NamedColumn> Selectable(Formula formula) =>
        Columns(formula.Selectable, SelectablePart, hasIntercept: true);

    public List<NamedColumn> Slopes(GroupTerms terms) =>
        Columns(
            [.. terms.Slopes.Select(slope => new Term(Functions.SidesOf(slope)))],
            SlopePart,
            terms.HasIntercept
        );

    /// <summary>Those columns, after any intercept.</summary>
    public List<NamedColumn> Loadings(GroupTerms terms) =>
        terms.HasIntercept
            ?
            [
                new(Design.Intercept, [.. Enumerable.Repeat(1.0, RowCount)], Term: -1),
                .. Slopes(terms),
            ]
            : Slopes(terms);

    /// <summary>Under a slope, a comparison is a number.</summary>
    public bool IsFactorOfSlope(Expression variable) =>
        inputs.Labels.ContainsKey(variable.Text) || Functions.CoreOf(variable) != variable;

    /// <summary>
    /// Each row's position among the ramps of a sole spline, the position where they are all zero,
    /// and their names.
    /// </summary>
    public (double[] Positions, double Centre, string[] Names) RampPositions(
        Call spline,
        bool hasForm
    )
    {
        var x = Number(spline.Arguments[0]);
        var knots = KnotsOf(spline, x, hasForm ? SplineUse.BesideForm : SplineUse.Sole);
        return (Array.ConvertAll(x, knots.Position), knots.Centre, knots.Names(spline));
    }

    private List<NamedColumn> Columns(IReadOnlyList<Term> terms, string part, bool hasIntercept)
    {
        var columns = new List<NamedColumn>();
        foreach (var (rank, term) in terms.Index())
        {
            var sides = new List<(string[] Names, IEnumerable<double[]> Values)>();
            foreach (var variable in term.Variables)
            {
                // A factor drops its reference level only if the rest of its term lies within an
                // earlier one, or is the intercept. Without an intercept, the first factor keeps
                // it, and so stands in for one.
                var labels =
                    part == SlopePart && !IsFactorOfSlope(variable) ? null : Labels(variable);
                var isMarginal =
                    term.Variables.Count == 1
                    || terms
                        .Take(rank)
                        .Any(earlier =>
                            term.Variables.All(other =>
                                other == variable
                                || earlier.Variables.Any(side => side.Text == other.Text)
                            )
                        );
                sides.Add(
                    labels is null
                        ? Columns(variable, part == FixedPart ? SplineUse.Fixed : SplineUse.Shared)
                        : Dummies(variable, labels, dropsReference: isMarginal && hasIntercept)
                );
                hasIntercept |= labels is not null;
            }

            var total =
                columns.Count + sides.Aggregate(1.0, (count, side) => count * side.Names.Length);
            if (total > Limits.DesignColumns || total * inputs.Count > Limits.DesignCells)
            {
                var what = $"With {term.Text}, the {part} part of the formula";
                throw total > Limits.DesignColumns
                    ? Limits.Exceeded(what, Limits.DesignColumns, "columns")
                    : Limits.Exceeded(what, Limits.DesignCells, "cells");
            }

            if (total > columns.Count)
            {
                columns.AddRange(
                    sides
                        .Zip(term.Variables, Named)
                        .Aggregate(Interact)
                        .Select(column => column with { Term = rank })
                );
            }
        }

        return columns;
    }

    private static string[] NamesOf(Call basis, int size) =>
        basis.Function != Functions.Hinges && size == 1
            ? [basis.Text]
            : [.. Enumerable.Range(1, size).Select(index => $"{basis.Text}{index}")];

    private static List<NamedColumn> Named(
        (string[] Names, IEnumerable<double[]> Values) side,
        Expression variable
    ) =>
        [
            .. side.Values.Zip(side.Names.Index(), (values, name) =>
                new NamedColumn(name.Item, values)
                {
                    Shape =
                        Functions.IsPenalised(variable) && name.Index > 0
                            ? new(variable.Text, name.Index)
                            : null,
                }
            ),
        ];

    private static List<NamedColumn> Interact(List<NamedColumn> left, List<NamedColumn> right) =>
        [
            .. right.SelectMany(second =>
                left.Select(first => new NamedColumn(
                    $"{first.Name}:{second.Name}",
                    [.. first.Values.Zip(second.Values, (x, y) => x * y)]
                )
                {
                    Shape =
                        first.Shape is { } own ? own with { Smooth = $"{own.Smooth}:{second.Name}" }
                        : second.Shape is { } other
                            ? other with
                            {
                                Smooth = $"{first.Name}:{other.Smooth}",
                            }
                        : null,
                })
            ),
        ];

    private (string[] Names, IEnumerable<double[]> Values) Dummies(
        Expression factor,
        string?[] labels,
        bool dropsReference
    )
    {
        if (!bases.Levels.TryGetValue(factor.Text, out var levels))
        {
            levels = Factors.Learn(
                factor,
                labels,
                inputs.Orders.GetValueOrDefault(factor.Text),
                inputs.HasEarlierReading
            );
            bases.Levels[factor.Text] = levels;
            if (inputs.Contrasts.TryGetValue(factor.Text, out var given))
            {
                bases.Contrasts[factor.Text] = given.Keeping(levels);
            }
        }

        if (dropsReference && bases.Contrasts.TryGetValue(factor.Text, out var contrasts))
        {
            return (
                [.. contrasts.Names.Select(name => factor.Text + name)],
                contrasts.Names.Select((_, column) => contrasts.Column(column, labels))
            );
        }

        var coded = dropsReference ? levels[1..] : levels;
        return (
            [.. coded.Select(level => factor.Text + Factors.Unprotected(level))],
            coded.Select(level => Array.ConvertAll(labels, label => label == level ? 1.0 : 0))
        );
    }

    /// <summary>
    /// The values are computed only when they are asked for, after the limits have been checked.
    /// </summary>
    private (string[] Names, IEnumerable<double[]> Values) Columns(
        Expression variable,
        SplineUse use
    )
    {
        if (variable is ColumnSet { Columns.Count: > 1 } matrix)
        {
            return (
                [.. matrix.Columns.Select(column => column.Name)],
                matrix.Columns.Select(column => Number(column).ToArray())
            );
        }

        if (variable is not Call basis || !Functions.IsBasis(basis))
        {
            return (
                [variable.Text],
                [
                    [.. Number(variable)],
                ]
            );
        }

        if (basis.Function == Functions.Season)
        {
            var day = Functions.DayOf(basis);
            var harmonics = Functions.SizeOf(basis) ?? Curves.DefaultHarmonics;
            return (
                [
                    .. Enumerable
                        .Range(1, harmonics)
                        .SelectMany(harmonic =>
                            new[] { $"{basis.Text}cos{harmonic}", $"{basis.Text}sin{harmonic}" }
                        ),
                ],
                Curves.Harmonics(Number(day), harmonics)
            );
        }

        var x = Number(basis.Arguments[0]);
        if (basis.Function == Functions.Smooth)
        {
            var count = Functions.SizeOf(basis) ?? Curves.DefaultCosines;
            return (
                NamesOf(basis, count),
                Curves.Cosines(
                    x,
                    _arithmetic.Learn(basis, x, 2, sorted => [sorted[0], sorted[^1]]),
                    count
                )
            );
        }

        if (basis.Function == Functions.Penalised)
        {
            var given = Functions.SizeOf(basis);
            var spline = new SmoothingSpline(
                _arithmetic.Learn(basis, x, given ?? SmoothingSpline.LeastSize, sorted =>
                    SmoothingSpline.Learn(sorted, given ?? SmoothingSpline.DefaultSize)
                )
            );
            return (NamesOf(basis, spline.ColumnCount), spline.Columns(x));
        }

        if (basis.Function == Functions.Spline)
        {
            var knots = KnotsOf(basis, x, use);
            return (knots.Names(basis), knots.Ramps(x));
        }

        var (size, columns) = basis.Function is Functions.Natural or Functions.BSpline
            ? BSplineColumns(basis, x)
            : Powers(basis, x);
        return (NamesOf(basis, size), columns.Select(column => _arithmetic.Checked(basis, column)));
    }

    private Knots KnotsOf(Call spline, double[] x, SplineUse use)
    {
        var key = Bases.KeyOf(spline, use == SplineUse.Fixed);
        _arithmetic.Learn(
            spline,
            x,
            2,
            Functions.SizeOf(spline) is null
                ? sorted =>
                    Spacing.ChooseKnots(sorted, ids is null ? null : Spacing.Of(x, ids), use)
                : Curves.LearnKnots,
            key
        );
        return bases.KnotsOf(spline, key);
    }

    /// <summary>R's rules for how many inner knots a df leaves.</summary>
    private (int Size, IEnumerable<double[]> Columns) BSplineColumns(Call basis, double[] x)
    {
        var arguments = Signatures.Bind(basis);
        var isNatural = basis.Function == Functions.Natural;
        var degree = isNatural
            ? BSplines.Cubic
            : (int)(Functions.Literal(arguments[3]) ?? BSplines.Cubic);
        var least = isNatural ? 1 : degree;
        var knots = _arithmetic.Learn(basis, x, 2, sorted =>
            BSplines.LearnKnots(
                sorted,
                Math.Max((Functions.SizeOf(basis) ?? 0) - least, 0),
                Numbers(arguments[2]),
                Numbers(arguments[^1])
            )
        );
        if (
            !(knots[0] < knots[1])
            || Array.Exists(knots[2..], knot => !(knot > knots[0] && knot < knots[1]))
        )
        {
            throw new InputException(
                $"{basis.Text} has an inner knot that is not between its boundary knots, {knots[0]:G6} and {knots[1]:G6}. Use a smaller df, or give other knots."
            );
        }

        var size = knots.Length - 2 + least;
        var splines = new BSplines(knots, degree);
        var columns = isNatural ? splines.Natural(x) : splines.Plain(x);
        return (size, columns.Take(size));

        static double[]? Numbers(Expression? list) =>
            list is null
                ? null
                : [.. Functions.ListOf(list).Select(item => Functions.Literal(item)!.Value)];
    }

    private (int Size, IEnumerable<double[]> Columns) Powers(Call basis, double[] x)
    {
        var size = Functions.SizeOf(basis)!.Value;
        if (basis.Function == Functions.Hinges)
        {
            return (
                size,
                Curves.Hinges(x, _arithmetic.Learn(basis, x, 2, Curves.LearnKnots), size)
            );
        }

        var isRaw = Signatures.Bind(basis)[2] == Constant.True;
        if (isRaw)
        {
            var powers = Enumerable.Range(1, size);
            return (
                size,
                powers.Select(power => Array.ConvertAll(x, value => Math.Pow(value, power)))
            );
        }

        var constants = _arithmetic.Learn(basis, x, size + 1, sorted =>
            Curves.LearnPolynomial(sorted, size)
        );
        return (size, Curves.Polynomial(x, constants));
    }
}

/// <param name="Smooth">The name of the curve that it is part of.</param>
/// <param name="Rank">From 1 for the smoothest.</param>
internal sealed record SmoothShape(string Smooth, int Rank);

/// <param name="Term">Its term's place in its part of the formula.</param>
internal sealed record NamedColumn(string Name, double[] Values, int Term = 0)
{
    /// <summary>Null unless its coefficient is penalised.</summary>
    public SmoothShape? Shape { get; init; }

    /// <param name="individuals">Each one's rows.</param>
    public bool IsConstantWithin(int[][] individuals) =>
        Array.TrueForAll(individuals, rows =>
            Array.TrueForAll(rows, row => Values[row] == Values[rows[0]])
        );
}
