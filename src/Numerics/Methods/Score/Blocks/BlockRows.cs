using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The rows of a <see cref="Block"/>'s individuals, step by step. A lane without a row has zeros.
/// </summary>
internal sealed class BlockRows
{
    private readonly Singles[] _inputs;
    private readonly Singles[] _leans;
    private readonly Indices[] _levels;
    private readonly int _inputCount;
    private readonly int _leanCount;
    private readonly int _factors;

    // For each factor, step by step. Those without slopes have none.
    private readonly Singles[][] _levelLoadings;
    private readonly int[] _loadingCounts;

    /// <param name="members">One for each lane. A spare lane has null.</param>
    public BlockRows(ModelSpec model, Individual?[] members, int steps, ShardLevels levels)
    {
        _inputCount = model.Row.Scale?.InputCount() ?? model.FixedCount;
        _leanCount = model.Own.SigmaSlopes?.Names.Length ?? 0;
        _factors = model.Shared.Counts.Length;
        _inputs = new Singles[steps * _inputCount];
        _leans = new Singles[steps * _leanCount];
        _levels = new Indices[steps * _factors];
        _loadingCounts = Array.ConvertAll(model.Shared.Factors, factor => factor.LoadingCount);
        _levelLoadings = Array.ConvertAll(_loadingCounts, count => new Singles[steps * count]);
        Responses = new Lanes[steps];
        KnownScales = new Singles[model.Row.Precision is null ? 0 : steps];
        Array.Fill(KnownScales, Singles.One);
        MeanInputs = new Singles[model.Row.Scale is null ? 0 : _inputCount];
        for (var lane = 0; lane < Block.Size; lane++)
        {
            if (members[lane] is { } member)
            {
                Place(member.Design, member.SlotsIn(levels), lane);
            }
        }

        for (var step = 0; step < steps; step++)
        {
            LaneMath.AddScaled(
                MeanInputs,
                1 / Counts.AtLeast(1),
                Inputs(step)[..MeanInputs.Length]
            );
        }
    }

    public Lanes[] Responses { get; }

    /// <summary>Empty unless rows have known precisions.</summary>
    public Singles[] KnownScales { get; }

    /// <summary>Over each one's rows. Empty without a <see cref="ScaleTerm"/>.</summary>
    public Singles[] MeanInputs { get; }

    /// <summary>The mask of the lanes that have an individual.</summary>
    public Singles IsMember => Vector256.GreaterThan(Counts, Singles.Zero);

    /// <summary>How many rows each has.</summary>
    public Singles Counts { get; private set; }

    /// <summary>And how many selectable columns.</summary>
    public Singles Selectable { get; private set; }

    /// <summary>The fixed columns, and then a <see cref="ScaleTerm"/>'s own.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<Singles> Inputs(int step) => _inputs.AsSpan(step * _inputCount, _inputCount);

    /// <inheritdoc cref="IndividualDesign.LeanRow"/>
    [MethodImpl(Simd.Inline)]
    public Span<Singles> Leans(int step) => _leans.AsSpan(step * _leanCount, _leanCount);

    /// <summary>For each factor, where the row's level is among those of the shard.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<Indices> Levels(int step) => _levels.AsSpan(step * _factors, _factors);

    /// <summary>Empty for a factor without slopes.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<Singles> LevelLoadings(int step, int factor) =>
        _levelLoadings[factor].AsSpan(step * _loadingCounts[factor], _loadingCounts[factor]);

    /// <summary>
    /// What the shard's effects of one factor add to a step. It means nothing in a lane without a
    /// row.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public Lanes LevelPart(int step, int factor, double[] effects) =>
        _loadingCounts[factor] == 0
            ? LaneMath.Gather(effects, ref Levels(step)[factor])
            : PartWithSlopes(step, factor, effects);

    private static void Write(ReadOnlySpan<double> values, Span<Singles> target, int lane)
    {
        for (var at = 0; at < values.Length; at++)
        {
            target[at].Lane(lane) = (float)values[at];
        }
    }

    [MethodImpl(Simd.Hot)]
    private Lanes PartWithSlopes(int step, int factor, double[] effects)
    {
        var part = Lanes.Zero;
        var places = Levels(step)[factor];
        foreach (var loading in LevelLoadings(step, factor))
        {
            part += LaneMath.Gather(effects, ref places) * loading.Widen();
            places += Indices.One;
        }

        return part;
    }

    private void Place(IndividualDesign design, int[][] slots, int lane)
    {
        Counts = Counts.WithElement(lane, design.RowCount);
        Selectable = Selectable.WithElement(lane, design.Live.Length);

        var steps = design.StateSpace.TimeSteps;
        for (var step = 0; step < steps.Length; step++)
        {
            var row = steps[step].Row;
            if (row == TimeStep.Centre)
            {
                continue;
            }

            Responses[step].Lane(lane) = design.Response[row];
            Write(design.FixedRow(row), Inputs(step), lane);
            Write(design.OwnScaleRow(row), Inputs(step)[design.FixedRow(row).Length..], lane);
            Write(design.LeanRow(row), Leans(step), lane);
            if (KnownScales.Length > 0)
            {
                KnownScales[step].Lane(lane) = (float)design.KnownScale(row);
            }

            for (var factor = 0; factor < _factors; factor++)
            {
                Levels(step)[factor].Lane(lane) = slots[factor][row];
                Write(
                    design.LevelLoadings(factor, row)[.._loadingCounts[factor]],
                    LevelLoadings(step, factor),
                    lane
                );
            }
        }
    }
}
