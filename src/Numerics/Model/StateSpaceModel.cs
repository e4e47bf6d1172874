namespace SparseLme.Numerics.Model;

/// <summary>
/// One individual's rows as a state-space model: the order in which a filter visits them, and each
/// state's loading and transition there.
/// </summary>
/// <remarks>
/// A spline's ramps are two states: the height at the foot of the present ramp, and that ramp's
/// rise. Each <see cref="StateTerm"/> is one more. A draw keeps the slopes, and then each such
/// state at every node, as its unselected coefficients.
/// </remarks>
internal sealed class StateSpaceModel
{
    private readonly RampPlace[]? _places;
    private readonly RampPlace _centre;
    private readonly int _rowCount;
    private readonly double[] _slopes;
    private readonly int[] _nodeOfRow = [];
    private readonly double[] _loadings = [];

    /// <param name="places">Where each row lies among the ramps, if the columns are ramps.</param>
    public StateSpaceModel(
        IndividualModel model,
        Observations rows,
        RampPlace[]? places,
        RampPlace centre
    )
    {
        Terms = model.States;
        SlopeCount = model.SlopeCount;
        Nodes = model.NodesOf(rows);
        _rowCount = rows.Count;
        _slopes = SlopeCount == 0 ? [] : rows.Gather(model.SlopesOf);
        if (Terms.Length > 0)
        {
            _nodeOfRow = rows.Map(stored => Array.BinarySearch(Nodes, model.PlaceOf(stored)));
            _loadings = [.. Terms.SelectMany(term => Nodes.Select(term.Law.Loading))];
        }

        var order = RowOrder();
        if (
            places is not null
            && !order
                .Zip(order.Skip(1))
                .Any(pair => places[pair.Second].IsBefore(places[pair.First]))
        )
        {
            _places = places;
            _centre = centre;
        }
    }

    public StateTerm[] Terms { get; }

    public int SlopeCount { get; }

    /// <inheritdoc cref="IndividualModel.NodesOf"/>
    public double[] Nodes { get; }

    /// <summary>The number of unselected coefficients.</summary>
    public int Size => SlopeCount + _loadings.Length;

    /// <summary>
    /// Whether it has ramps that run the same way as the other states. If not, any ramps are dense
    /// columns.
    /// </summary>
    public bool HasRamps => _places is not null;

    /// <summary>The rows and the centre.</summary>
    public TimeStep[] TimeSteps => field ??= FindTimeSteps();

    public ReadOnlySpan<double> SlopeRow(int row) => _slopes.AsSpan(row * SlopeCount, SlopeCount);

    /// <summary>Where a state's value at a node is among the unselected coefficients.</summary>
    public int IndexOf(int state, int node) => SlopeCount + state * Nodes.Length + node;

    [MethodImpl(Simd.Inline)]
    public double Loading(int state, int row) =>
        row == TimeStep.Centre ? 0 : _loadings[state * Nodes.Length + _nodeOfRow[row]];

    /// <summary>The place before a node.</summary>
    public double Before(int node) => node == 0 ? double.NegativeInfinity : Nodes[node - 1];

    [MethodImpl(Simd.Inline)]
    public Transition TransitionTo(int state, int node, Population chi) =>
        Terms[state].Between(Before(node), Nodes[node], chi);

    /// <summary>A row's part from the unselected coefficients.</summary>
    [MethodImpl(Simd.Inline)]
    public double PartOf(int row, ReadOnlySpan<double> unselected)
    {
        var part = 0.0;
        for (var slope = 0; slope < SlopeCount; slope++)
        {
            part += _slopes[row * SlopeCount + slope] * unselected[slope];
        }

        for (var state = 0; state < Terms.Length; state++)
        {
            part += Loading(state, row) * unselected[IndexOf(state, _nodeOfRow[row])];
        }

        return part;
    }

    private int NodeOf(int row) => Terms is [] ? -1 : _nodeOfRow[row];

    /// <summary>
    /// The rows come sorted by their place among the ramps, and this sort is stable.
    /// </summary>
    private List<int> RowOrder() => [.. Enumerable.Range(0, _rowCount).OrderBy(NodeOf)];

    private TimeStep[] FindTimeSteps()
    {
        var order = RowOrder();
        order.Insert(_places?.Count(place => place.IsBefore(_centre)) ?? 0, TimeStep.Centre);
        var steps = new TimeStep[order.Count];
        var lastRamp = HasRamps ? -1 : 0;
        var lastNode = -1;
        foreach (var (at, row) in order.Index())
        {
            var place = row == TimeStep.Centre ? _centre : _places?[row] ?? default;
            var node = row == TimeStep.Centre ? lastNode : NodeOf(row);
            steps[at] = new(
                row,
                node > lastNode ? node : -1,
                lastRamp + 1,
                place.Ramp,
                place.Fraction
            );
            lastRamp = place.Ramp;
            lastNode = node;
        }

        return steps;
    }
}

/// <summary>
/// A row, or the centre, where the prior of the intercept counts as one more row.
/// </summary>
/// <param name="Node">The node that the states move on to, or −1 if they stay.</param>
/// <param name="FirstRamp">The first that begins between the step before and this one.</param>
/// <param name="LastRamp">The one that it lies on.</param>
/// <param name="Fraction">How far up that ramp it lies.</param>
internal readonly record struct TimeStep(
    int Row,
    int Node,
    int FirstRamp,
    int LastRamp,
    double Fraction
)
{
    public const int Centre = -1;

    public bool EntersRamp => FirstRamp <= LastRamp;
}
