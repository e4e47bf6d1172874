namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Draws each interval's value, each row's latents and each column's γ in turn, with β and hᵢ
/// integrated out.
/// </summary>
internal struct SiteDraws(BlockSweep sweep) : ISiteVisitor
{
    private readonly Block _block = sweep.Team.Block;
    private readonly BlockChain _chain = sweep.Chain;
    private readonly LaneRandom _random = sweep.Random;
    private readonly float _loading = (float)sweep.Model.Law.Loading;
    private readonly float _inflation = (float)sweep.Model.Law.Inflation;
    private readonly float _inclusionA = (float)sweep.Model.Chi.InclusionA;
    private readonly float _inclusionB = (float)sweep.Model.Chi.InclusionB;
    private readonly Singles _others = sweep.Team.Rows.Selectable - 1;
    private Singles _size = sweep.Size;

    public static bool Selects => true;

    /// <summary>d given ρ; then the error's normal part, and ρ given both.</summary>
    [MethodImpl(Simd.Hot)]
    public readonly void VisitRow(int step, ref Lanes innovation, ref Lanes variance)
    {
        if (_chain.Beyond.Length > 0)
        {
            if (sweep.Model.Spec.Row.Outcome is not null)
            {
                DrawOutcomes(step, ref innovation, ref variance);
                return;
            }

            DrawValues(step, ref innovation, ref variance);
        }

        ref var row = ref _chain.Rows[step];
        var isRow = _block.Steps[step].IsRow;
        var perScale = 1 / row.Scale;

        // These three are in units of the row's own scale.
        var precision = row.Scale * row.Scale / variance.Narrow();
        var error = (innovation.Narrow() * perScale + row.HalfNormal * _loading) & isRow;
        var wideBlur = Vector512.MaxNative(variance - sweep.System.Step(step).Noise, Lanes.Zero);
        if (sweep.Model.IsSkewed)
        {
            var spread = 1 / Vector256.Sqrt(row.Precision + precision * (_loading * _loading));
            var centre = error * precision * spread * _loading;
            var halfNormal = (_random.ExcessOver(-centre) * spread) & isRow;
            innovation -= ((halfNormal - row.HalfNormal) * row.Scale * _loading).Widen();
            error -= halfNormal * _loading;
            row.HalfNormal = halfNormal;
        }

        if (sweep.Model.Mixture is { } mixture)
        {
            var blur = wideBlur.Narrow() * perScale * perScale;
            var share = precision / (row.Precision * _inflation);
            var noise = share * error + Vector256.Sqrt(share * blur) * _random.Normal();
            var squares = row.HalfNormal * row.HalfNormal + noise * noise * _inflation;
            var drawn = mixture.DrawPrecisions(sweep.Model.IsSkewed ? 2 : 1, squares, _random);
            row.Precision = isRow.Choose(drawn, Singles.One);
            variance = wideBlur + row.Noise(_inflation).Widen();
        }
    }

    [MethodImpl(Simd.Hot)]
    public Singles VisitColumns(int firstSlot, int endSlot, in Lanes pull, in Lanes precision)
    {
        var slab = sweep.System.Prior.Slab;
        var slabPrecision = slab * precision;
        var slabSquare = (slab * pull * pull).Narrow();
        var gained = Singles.Zero;
        for (var slot = endSlot - 1; slot >= firstSlot; slot--)
        {
            var was = _chain.Included[slot];
            var against = new ColumnCavity(gained - was, slabPrecision, slabSquare).OddsAgainst;
            var included = _size + gained - was;
            var forIt = included + _inclusionA;
            var mass = forIt + (_others - included + _inclusionB) * against;
            var now = (
                Vector256.LessThan(_random.Uniform() * mass, forIt) & _block.HasColumn(slot)
            ).Count();
            _chain.Included[slot] = now;
            gained += now - was;
        }

        _size += gained;
        return gained;
    }

    /// <summary>A row's linear predictor given all the latents, and then its own given that.</summary>
    [MethodImpl(Simd.Hot)]
    private readonly void DrawOutcomes(int step, ref Lanes innovation, ref Lanes variance)
    {
        var law = sweep.Model.OutcomeLaw;
        ref var row = ref _chain.Rows[step];
        var noise = sweep.System.Step(step).Noise;
        var blur = Vector512.MaxNative(variance - noise, Lanes.Zero);
        var share = noise / variance;
        var errors = share * innovation + Vector512.Sqrt(share * blur) * _random.Normal().Widen();
        for (var lane = 0; lane < Block.Size; lane++)
        {
            if (sweep.Team.OutcomeAt(step, lane) is not { } outcome)
            {
                continue;
            }

            ref var value = ref sweep.Hidden[step].Lane(lane);
            var latent = law.DrawLatent(outcome, value - errors.Lane(lane), _random.Scalar);
            var next = law.ValueAt(outcome, latent.Place);
            innovation.Lane(lane) += next - value;
            value = next;
            _chain.Beyond[step].Lane(lane) = latent.Place;
            row.Precision.Lane(lane) = (float)latent.Precision;
        }

        variance = blur + row.Noise(_inflation).Widen();
    }

    /// <summary>
    /// Given its latents and the other rows, a row's value is normal, and cut to its interval.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private readonly void DrawValues(int step, ref Lanes innovation, ref Lanes variance)
    {
        var sigmas = _chain.Sigma;
        for (var lane = 0; lane < Block.Size; lane++)
        {
            if (sweep.Team.IntervalAt(step, lane) is not { IsPoint: false } interval)
            {
                continue;
            }

            var sigma = sigmas.Lane(lane);
            var deviation = sigma * Math.Sqrt(variance.Lane(lane));
            ref var beyond = ref _chain.Beyond[step].Lane(lane);
            var ofResponse = sigma * innovation.Lane(lane) - beyond;
            var (low, high) = interval.Standardised(ofResponse, deviation);
            var drawn = deviation * _random.Scalar.NormalBetween(low, high);
            beyond = drawn - ofResponse;
            innovation.Lane(lane) = drawn / sigma;
        }
    }
}
