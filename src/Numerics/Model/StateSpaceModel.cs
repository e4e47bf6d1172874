namespace SparseLme.Numerics.Model;

/// <summary>
/// One individual's slopes and form, which are its unselected coefficients: the slopes, and then
/// the form at each node. It also has the order in which a Kalman filter visits the rows.
/// </summary>
internal sealed class StateSpaceModel
{
    private readonly double[] _slopes;
    private readonly int[] _nodeOfRow;

    public StateSpaceModel(
        ModelSpec model,
        Observations rows,
        RampPlace[]? places,
        RampPlace centre
    )
    {
        var all = Enumerable.Range(0, rows.Count).ToArray();
        var times = Array.ConvertAll(all, row => model.FadingOf(rows.SelectableRow(row)));
        var nodes = Nodes = NodesOf(model, rows);
        SlopeCount = model.SlopeCount;
        Size = SlopeCount + nodes.Length;
        _slopes = [.. all.SelectMany(row => model.SlopesOf(rows.SelectableRow(row)).ToArray())];
        _nodeOfRow =
            nodes.Length == 0
                ? []
                : Array.ConvertAll(times, time => Array.BinarySearch(nodes, time));

        // The rows come sorted by their place, and this sort is stable.
        int[] order = [.. all.OrderBy(row => times[row])];
        HasRamps =
            places is not null
            && order
                .Zip(order.Skip(1))
                .All(pair => !IsBefore(places[pair.Second], places[pair.First]));
        List<TimeStep> timeSteps =
        [
            .. order.Select(
                (row, at) =>
                    new TimeStep(
                        row,
                        HasRamps ? places![row] : default,
                        at == 0 && nodes.Length > 0
                            ? double.PositiveInfinity
                            : times[row] - times[order[Math.Max(at - 1, 0)]]
                    )
            ),
        ];
        TimeSteps = WithCentre(timeSteps, HasRamps ? centre : default);
    }

    public int SlopeCount { get; }

    /// <summary>The number of unselected coefficients.</summary>
    public int Size { get; }

    /// <summary>
    /// Whether the ramps run the same way as the form. If not, they are solved as any other
    /// columns.
    /// </summary>
    public bool HasRamps { get; }

    public TimeStep[] TimeSteps { get; }

    /// <inheritdoc cref="NodesOf"/>
    public double[] Nodes { get; }

    /// <summary>
    /// The distinct values of the fading term's variable, in order. Tied rows share a node.
    /// </summary>
    public static double[] NodesOf(ModelSpec model, Observations rows) =>
        model.Fading is null
            ? []
            :
            [
                .. Enumerable
                    .Range(0, rows.Count)
                    .Select(row => model.FadingOf(rows.SelectableRow(row)))
                    .Distinct()
                    .Order(),
            ];

    /// <summary>The time steps of an individual without slopes or form.</summary>
    public static TimeStep[] TimeStepsAlong(int rows, RampPlace[]? places, RampPlace centre) =>
        WithCentre(
            [
                .. Enumerable
                    .Range(0, rows)
                    .Select(row => new TimeStep(row, places?[row] ?? default, 0)),
            ],
            centre
        );

    public ReadOnlySpan<double> SlopeRow(int row) => _slopes.AsSpan(row * SlopeCount, SlopeCount);

    /// <summary>Where a row's form is among the unselected coefficients, or −1.</summary>
    public int FormOf(int row) => _nodeOfRow.Length == 0 ? -1 : SlopeCount + _nodeOfRow[row];

    /// <summary>A row's part from its slopes and form.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double PartOf(int row, ReadOnlySpan<double> unselected)
    {
        var part = _nodeOfRow.Length == 0 ? 0 : unselected[SlopeCount + _nodeOfRow[row]];
        for (var slope = 0; slope < SlopeCount; slope++)
        {
            part += _slopes[row * SlopeCount + slope] * unselected[slope];
        }

        return part;
    }

    private static TimeStep[] WithCentre(List<TimeStep> timeSteps, RampPlace centre)
    {
        timeSteps.Insert(
            timeSteps.Count(timeStep => IsBefore(timeStep.Place, centre)),
            new(TimeStep.Centre, centre, 0)
        );
        return [.. timeSteps];
    }

    private static bool IsBefore(RampPlace first, RampPlace second) =>
        first.Ramp < second.Ramp || (first.Ramp == second.Ramp && first.Fraction < second.Fraction);
}

/// <summary>
/// A row, or the centre, where the prior of the intercept counts as one more row.
/// </summary>
/// <param name="Gap">How far form has faded since the row before.</param>
internal readonly record struct TimeStep(int Row, RampPlace Place, double Gap)
{
    public const int Centre = -1;
}
