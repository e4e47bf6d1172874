using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The <see cref="SamplerState"/>s of one chain that a <see cref="Block"/> has on loan, in lanes.
/// No digit that a sweep reads is lost on the way back and there again, so it makes no difference
/// how often they are recalled.
/// </summary>
internal sealed class BlockChain
{
    private readonly Block _block;
    private readonly SamplerState?[] _loans = new SamplerState[Block.Size];
    private Lanes _sigma = Lanes.One;
    private Singles _isNew;

    public BlockChain(Block block, ModelSpec model)
    {
        _block = block;
        Rows = new LaneRow[block.Steps.Length];
        Array.Fill(Rows, new() { Precision = Singles.One });
        Beyond = new Lanes[model.Row.HasHiddenValues ? Rows.Length : 0];
        Included = new Singles[block.Columns.Length];
        Columns = new Singles[block.Columns.Length];
        Effects = new Singles[1 + model.Own.SlopeCount];
        Terms = new Singles[Rows.Length * block.Terms];
        SmoothedScores = new Singles[ScoreLayout.Length(model)];
    }

    /// <summary>One for each step.</summary>
    public LaneRow[] Rows { get; }

    /// <inheritdoc cref="SamplerState.Beyond"/>
    public Lanes[] Beyond { get; }

    /// <summary>γ, as 0 or 1 for each slot.</summary>
    public Singles[] Included { get; }

    /// <summary>The coefficient in each slot. This and the next two are in working units.</summary>
    public Singles[] Columns { get; }

    /// <summary>The intercept and the slopes.</summary>
    public Singles[] Effects { get; }

    /// <summary>For each step, the value of each state term.</summary>
    public Singles[] Terms { get; }

    /// <inheritdoc cref="SamplerState.SmoothedScores"/>
    public Singles[] SmoothedScores { get; }

    public ref Lanes Sigma => ref _sigma;

    /// <summary>The mask of the lanes that have yet to make a sweep by the score.</summary>
    public ref Singles IsNew => ref _isNew;

    public bool HasBorrowed(int lane) => _loans[lane] is not null;

    [MethodImpl(Simd.Hot)]
    public void Borrow(SamplerState state, int lane)
    {
        Sigma.Lane(lane) = state.Sigma;
        for (var slot = 0; slot < Included.Length; slot++)
        {
            var column = _block.Columns[slot].Lane(lane);
            Included[slot].Lane(lane) = column > 0 && state.Coefficients[column] != 0 ? 1 : 0;
        }

        for (var step = 0; step < Rows.Length; step++)
        {
            if (_block.Steps[step].Row.Lane(lane) is >= 0 and var row)
            {
                Rows[step].Precision.Lane(lane) = (float)state.Rows[row].Precision;
                Rows[step].HalfNormal.Lane(lane) = (float)state.Rows[row].HalfNormal;
                if (Beyond.Length > 0)
                {
                    Beyond[step].Lane(lane) = state.Beyond[row];
                }
            }
        }

        if (state.SmoothedScores.Length != SmoothedScores.Length)
        {
            IsNew.Set(lane);
            state.SmoothedScores = [];
        }

        for (var at = 0; at < state.SmoothedScores.Length; at++)
        {
            SmoothedScores[at].Lane(lane) = (float)state.SmoothedScores[at];
        }

        _loans[lane] = state;
    }

    /// <summary>Other lanes may be returned on other threads meanwhile.</summary>
    [MethodImpl(Simd.Hot)]
    public void Return(int lane, int rowCount)
    {
        var state = WriteCoefficients(lane);
        _loans[lane] = null;
        state.Rows = state.Rows is [] ? new SampledRow[rowCount] : state.Rows;
        state.SmoothedScores = state.SmoothedScores is []
            ? new double[SmoothedScores.Length]
            : state.SmoothedScores;
        for (var step = 0; step < Rows.Length; step++)
        {
            if (_block.Steps[step].Row.Lane(lane) is >= 0 and var row)
            {
                state.Rows[row] = Rows[step].Of(lane);
                if (Beyond.Length > 0)
                {
                    state.Beyond[row] = Beyond[step].Lane(lane);
                }
            }
        }

        state.ScaledBy = null;
        for (var at = 0; at < SmoothedScores.Length; at++)
        {
            state.SmoothedScores[at] = SmoothedScores[at].Lane(lane);
        }
    }

    /// <summary>Brings a lane's state up to date in σ and its coefficients alone.</summary>
    [MethodImpl(Simd.Hot)]
    public SamplerState WriteCoefficients(int lane)
    {
        var state = _loans[lane]!;
        state.Sigma = Sigma.Lane(lane);

        // A slot that the lane lacks goes to the intercept's place, which is written afterwards.
        var coefficients = state.Coefficients;
        var columns = _block.Columns;
        var drawn = Columns;
        for (var slot = 0; slot < columns.Length; slot++)
        {
            coefficients[columns[slot].Lane(lane)] = drawn[slot].Lane(lane);
        }

        for (var effect = 0; effect < Effects.Length; effect++)
        {
            state.Effect(effect) = Effects[effect].Lane(lane);
        }

        // Each term has a value at each node. A lane that stays at a node writes it again.
        var steps = _block.Steps;
        var next = Effects.Length - 1;
        for (var term = 0; term < _block.Terms; term++)
        {
            var first = next;
            for (var step = 0; step < steps.Length; step++)
            {
                next += steps[step].Gap.Lane(lane) > 0 ? 1 : 0;
                state.Unselected[Math.Max(next - 1, first)] = Terms[step * _block.Terms + term]
                    .Lane(lane);
            }
        }

        return state;
    }
}

/// <summary>
/// A <see cref="SampledRow"/> of each lane. A lane without a row keeps ρ = 1, d = 0 and s = 1.
/// </summary>
internal struct LaneRow
{
    public Singles Residual;
    public Singles Error;
    public Singles Scale;
    public Singles Precision;
    public Singles HalfNormal;

    /// <summary>The variance of the error over σ, given its latents: s²/kρ.</summary>
    [MethodImpl(Simd.Inline)]
    public readonly Singles Noise(float inflation) => Scale * Scale / (Precision * inflation);

    [MethodImpl(Simd.Inline)]
    public SampledRow Of(int lane) =>
        new()
        {
            Residual = Residual.Lane(lane),
            Error = Error.Lane(lane),
            Scale = Scale.Lane(lane),
            Precision = Precision.Lane(lane),
            HalfNormal = HalfNormal.Lane(lane),
        };
}
