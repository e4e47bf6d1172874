using MathNet.Numerics.Statistics;

namespace SparseLme.Reports;

/// <summary>
/// The population's curve along the careers' axis, and the effect of each other input of the fixed
/// terms.
/// </summary>
internal sealed class PopulationFigures(FitResult fit, TypicalRow typical)
{
    private const int CurvePoints = 101;
    private const int PeakPoints = 501;
    private const int MaxDraws = 1000;
    private const int MaxCurves = 6;

    private readonly double[][] _draws = Draws(fit);

    private Design Design => fit.Design;

    private string Response => Design.MeanName;

    public IEnumerable<Figure> All() => OfInputs().Concat(Interactions());

    private IEnumerable<Figure> OfInputs() =>
        TypicalRow
            .InputsOf(Design.Formula.Fixed.SelectMany(term => term.Variables))
            .Select(input => typical.FollowsAxis(input) ? typical.Axis! : input)
            .Distinct()
            .Where(input =>
                typical.Numbers.ContainsKey(input)
                    ? typical.RangeOf(input).Low < typical.RangeOf(input).High
                    : Design.Bases.Levels[input].Length > 1
            )
            .OrderBy(input => input != typical.Axis)
            .Select(input =>
                input == typical.Axis ? Curve(input)
                : typical.Numbers.ContainsKey(input) ? NumberEffect(input)
                : FactorEffect(input)
            );

    /// <summary>Where the population's curve turns, if it does.</summary>
    public TurningPoint? Turn =>
        field ??=
            typical.Axis is { } axis && typical.Grid(axis, PeakPoints) is var grid
                ? TurningPoint.Find(grid, Means(typical.Along(axis, grid)), typical.Numbers[axis])
                : null;

    /// <summary>Words for the inputs that are held still while one varies.</summary>
    public static string HeldAt(Dictionary<string, object> held) =>
        held.Count == 0
            ? ""
            : $" at {Wording.List(held.Select(pair => $"{pair.Key} = {pair.Value:G4}"))}";

    /// <summary>
    /// Draws of ζ with the errors' mean in the intercept. The paper's algorithm has none, so they
    /// come from its normal law.
    /// </summary>
    private static double[][] Draws(FitResult fit)
    {
        var all = fit.PooledDraws;
        var random = new RandomStream(fit.Model.Seed, 3, -1);
        if (fit.Settings.Method.KeepsDraws)
        {
            return
            [
                .. all.Where((_, draw) => draw % ((all.Count + MaxDraws - 1) / MaxDraws) == 0)
                    .Select(Shifted),
            ];
        }

        // In mirrored pairs, so that their mean is the estimate.
        return
        [
            .. Enumerable
                .Range(0, MaxDraws / 2)
                .SelectMany(_ =>
                {
                    var up = Shifted(all[0]);
                    var down = Shifted(all[0]);
                    foreach (var root in fit.State.FixedCovarianceRoots)
                    {
                        var normal = random.Normal();
                        Simd.AddScaled(up, normal, root);
                        Simd.AddScaled(down, -normal, root);
                    }

                    return new[] { up, down };
                }),
        ];

        double[] Shifted(Population chi) =>
            [
                chi.Fixed[0] + fit.Model.Row.Family.At(chi).Mean * fit.Model.MeanSigma(chi),
                .. chi.Fixed.AsSpan(1),
            ];
    }

    /// <summary>The mean of some draws at each x, with their 95% interval.</summary>
    public static Layer Band(Mark mark, string label, double[] x, double[][] draws) =>
        new(
            mark,
            label,
            x,
            Array.ConvertAll(draws, ArrayStatistics.Mean),
            Array.ConvertAll(draws, values => values.Quantile(0.025)),
            Array.ConvertAll(draws, values => values.Quantile(0.975))
        );

    /// <summary>For each row, the draws of its mean in the units of the data.</summary>
    private double[][] Means(Observations rows) =>
        [
            .. Enumerable
                .Range(0, rows.Count)
                .Select(row =>
                    Array.ConvertAll(_draws, draw =>
                        Design.Units.ResponseFromWorking(
                            Simd.Dot(rows.FixedRow(row), draw)
                                + fit.Model.Row.OffsetOf(rows.SelectableRow(row))
                        )
                    )
                ),
        ];

    private double[][] Differences(Observations rows, Observations reference)
    {
        var means = Means(rows);
        var origin = Means(reference)[0];
        Array.ForEach(means, draws => Simd.AddScaled(draws, -1, origin));
        return means;
    }

    private Figure Curve(string axis)
    {
        var grid = typical.Grid(axis, CurvePoints);
        return new(
            $"effect-{axis}",
            $"The population over {axis}",
            axis,
            Response,
            [Band(Mark.Line, "population mean", grid, Means(typical.Along(axis, grid)))]
        )
        {
            Caption =
                $"The mean {Response}{HeldAt(typical.HeldWhile(axis))}, with its 95% band.{(DescribeTurn() is { } turn ? $" It {turn}." : "")}",
        };
    }

    /// <summary>A curve for each level, where a term joins one number with one factor, as s(x, by = f) does.</summary>
    private IEnumerable<Figure> Interactions() =>
        Design
            .Formula.Fixed.Select(term =>
                TypicalRow.InputsOf(term.Variables).ToLookup(typical.Numbers.ContainsKey)
            )
            .Where(inputs => inputs[true].Count() == 1 && inputs[false].Count() == 1)
            .Select(inputs => (Number: inputs[true].First(), Factor: inputs[false].First()))
            .Where(pair => !typical.FollowsAxis(pair.Number) && !typical.FollowsAxis(pair.Factor))
            .Distinct()
            .Select(pair => CurvesByLevel(pair.Number, pair.Factor));

    private Figure CurvesByLevel(string input, string factor)
    {
        var grid = typical.Grid(input, CurvePoints);
        var levels = Design.Bases.Levels[factor];
        var layers = levels
            .Take(MaxCurves)
            .Select(level =>
            {
                var rows = typical
                    .Repeated(grid.Length)
                    .With(input, grid)
                    .With(factor, Arrays.Of<string?>(grid.Length, _ => level));
                return Band(Mark.Line, level, grid, Means(typical.Observe(rows, input)));
            });
        return new(
            $"effect-{input}-by-{factor}",
            $"The population over {input}, for each {factor}",
            input,
            Response,
            [.. layers]
        )
        {
            Caption =
                $"The mean {Response}, with 95% bands{(levels.Length > MaxCurves ? $", for the first {MaxCurves} of {levels.Length} levels" : "")}.",
        };
    }

    /// <summary>Words such as "peaks at age 26", or null if the population's curve does not turn.</summary>
    public string? DescribeTurn()
    {
        if (Turn is not { } turn || typical.Axis is not { } axis)
        {
            return null;
        }

        var (low, _, high) = typical.RangeOf(axis);

        var format = $"F{Math.Clamp(2 - (int)Math.Floor(Math.Log10(high - low)), 0, 15)}";
        return $"{(turn.IsPeak ? "peaks" : "is lowest")} at {axis} {Wording.Figure(turn.At, format)} "
            + $"(95% interval {Wording.Figure(turn.Low, format)} to {Wording.Figure(turn.High, format)})";
    }

    private Figure NumberEffect(string input)
    {
        var grid = typical.Grid(input, CurvePoints);
        var median = typical.Numbers[input];
        var layer = Band(
            Mark.Line,
            "effect",
            grid,
            Differences(typical.Along(input, grid), typical.Along(input, [median]))
        );
        return new(
            $"effect-{input}",
            $"The effect of {input}",
            input,
            $"change in {Response}",
            [layer]
        )
        {
            Caption =
                $"The change in the mean {Response} from the median {input} of {median:G4}, with its 95% band.",
        };
    }

    private Figure FactorEffect(string factor)
    {
        var levels = Design.Bases.Levels[factor];
        var layer = Band(
            Mark.Points,
            "effect",
            [.. levels.Select((_, at) => (double)at)],
            Differences(typical.Along(factor, levels), typical.Along(factor, levels[..1]))
        );
        return new(
            $"effect-{factor}",
            $"The effect of {factor}",
            factor,
            $"change in {Response}",
            [layer]
        )
        {
            Categories = levels,
            Caption = $"The change in the mean {Response} from {levels[0]}, with 95% intervals.",
        };
    }
}
