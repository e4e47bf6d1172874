using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Up to eight individuals side by side, one in each lane. A Kalman filter is one long chain of
/// dependent steps, so a vector unit has little to do within an individual, and all of it to do
/// across them.
/// </summary>
/// <remarks>
/// Step n of the block is step n of each individual's <see cref="StateSpaceModel"/>: a row, or the
/// centre. A lane that has run out sees neither. The states are the height, the rise, those of the
/// state terms, the slopes, and any selectable columns that are not ramps. Each selectable column
/// has a slot. Those of the states come first, and then those of the ramps that each step enters.
/// </remarks>
internal sealed class Block
{
    public const int Size = 8;
    public const int Height = 0;
    public const int Rise = 1;
    public const int FirstTerm = 2;

    private readonly Singles[] _loadings;

    /// <param name="designs">One for each lane. A spare lane has null.</param>
    public Block(ModelSpec model, IndividualDesign?[] designs)
    {
        Terms = model.Own.States.Length;
        FirstColumn = FirstSlope + model.Own.SlopeCount;
        DenseSlots = designs.Max(design => design is null ? 0 : DenseColumnsOf(design));
        States = FirstColumn + DenseSlots;
        Steps = new BlockStep[designs.Max(design => design?.RowCount + 1 ?? 0)];
        _loadings = new Singles[Steps.Length * (States - Rise)];
        Array.Fill(Steps, new() { Row = Vector256.Create(TimeStep.Centre) });
        Columns = new Indices[AllotSlots(designs)];
        for (var lane = 0; lane < Size; lane++)
        {
            if (designs[lane] is { } design)
            {
                Place(design, lane);
            }
            else
            {
                Steps[0].IsCentre.Set(lane);
            }
        }
    }

    public BlockStep[] Steps { get; }

    /// <summary>For each slot, the lane's column of Z, or 0 if it has none there.</summary>
    public Indices[] Columns { get; }

    public int States { get; }

    /// <summary>How many state terms there are.</summary>
    public int Terms { get; }

    public int FirstSlope => FirstTerm + Terms;

    /// <summary>The first state that is a selectable column.</summary>
    public int FirstColumn { get; }

    /// <summary>How many such states there are.</summary>
    public int DenseSlots { get; }

    /// <summary>How many of an individual's selectable columns are states.</summary>
    public static int DenseColumnsOf(IndividualDesign design) =>
        design.StateSpace.HasRamps ? 0 : design.Live.Length;

    /// <summary>Those of the states from the rise on. The height's is always 1.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<Singles> Loadings(int step) =>
        _loadings.AsSpan(step * (States - Rise), States - Rise);

    /// <summary>The mask of the lanes that have a column in a slot.</summary>
    [MethodImpl(Simd.Inline)]
    public Singles HasColumn(int slot) =>
        Vector256.GreaterThan(Columns[slot], Indices.Zero).AsSingle();

    /// <returns>How many slots there are.</returns>
    private int AllotSlots(IndividualDesign?[] designs)
    {
        var slots = DenseSlots;
        for (var step = 0; step < Steps.Length; step++)
        {
            var most = 0;
            foreach (var design in designs)
            {
                if (step <= design?.RowCount)
                {
                    var own = design.StateSpace.TimeSteps[step];
                    most = Math.Max(most, own.LastRamp + 1 - own.FirstRamp);
                }
            }

            Steps[step].FirstSlot = slots;
            slots += most;
            Steps[step].EndSlot = slots;
        }

        return slots;
    }

    private void Place(IndividualDesign design, int lane)
    {
        var stateSpace = design.StateSpace;
        for (var slot = 0; slot < DenseColumnsOf(design); slot++)
        {
            Columns[slot].Lane(lane) = slot + 1;
        }

        for (var step = 0; step < stateSpace.TimeSteps.Length; step++)
        {
            var own = stateSpace.TimeSteps[step];
            ref var shared = ref Steps[step];
            for (var ramp = own.FirstRamp; ramp <= own.LastRamp; ramp++)
            {
                Columns[shared.EndSlot - 1 - (own.LastRamp - ramp)].Lane(lane) = ramp + 1;
            }

            if (own.Node >= 0)
            {
                shared.Place.Lane(lane) = (float)stateSpace.Nodes[own.Node];
                shared.Gap.Lane(lane) = (float)(
                    stateSpace.Nodes[own.Node] - stateSpace.Before(own.Node)
                );
            }

            Loadings(step)[0].Lane(lane) = (float)own.Fraction;
            if (own.Row == TimeStep.Centre)
            {
                shared.IsCentre.Set(lane);
            }
            else
            {
                shared.IsRow.Set(lane);
                shared.Row.Lane(lane) = own.Row;
                PlaceRow(design, own.Row, Loadings(step)[1..], lane);
            }
        }
    }

    private void PlaceRow(IndividualDesign design, int row, Span<Singles> loadings, int lane)
    {
        var state = 0;
        for (var term = 0; term < Terms; term++)
        {
            loadings[state++].Lane(lane) = (float)design.StateSpace.Loading(term, row);
        }

        foreach (var value in design.StateSpace.SlopeRow(row))
        {
            loadings[state++].Lane(lane) = (float)value;
        }

        for (var column = 1; column <= DenseColumnsOf(design); column++)
        {
            loadings[state++].Lane(lane) = (float)design.DenseRow(row)[column];
        }
    }
}

/// <summary>One <see cref="TimeStep"/> of each lane.</summary>
internal struct BlockStep
{
    /// <summary>This and the next are masks.</summary>
    public Singles IsRow;

    public Singles IsCentre;

    /// <summary>Its place among the individual's rows. It is negative without one.</summary>
    public Indices Row;

    /// <summary>The node that the states move on to.</summary>
    public Singles Place;

    /// <summary>How far they move: zero if they stay, and infinite to the first node.</summary>
    public Singles Gap;

    /// <summary>
    /// The slots of the ramps that begin on the way here. The last is for the ramp that the step
    /// lies on, and the others are for those that it has passed whole.
    /// </summary>
    public int FirstSlot;

    public int EndSlot;

    public readonly bool EntersRamp => EndSlot > FirstSlot;
}
