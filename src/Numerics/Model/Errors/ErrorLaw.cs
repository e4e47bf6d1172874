namespace SparseLme.Numerics.Model;

/// <summary>
/// A law of the standardised error ε that is normal given two latents, a precision ρ and a
/// half-normal d: σε | ρ, d ~ N(δd, σ²/(kρ)), with k = 1 + c² and δ = c/√k. A law without heavy
/// tails has ρ = 1, and one without skewness has d = 0. A centred law is that of ε − m, where m is
/// the mean of ε.
/// </summary>
internal abstract class ErrorLaw(double skewness)
{
    protected const double LogRootTwoPi = 0.9189385332046727;

    private readonly OctaveTable?[] _tails = new OctaveTable?[2];
    private OctaveTable? _rough;

    /// <summary>c.</summary>
    public double Skewness { get; } = skewness;

    /// <summary>k.</summary>
    public double Inflation { get; } = 1 + skewness * skewness;

    /// <summary>√k. The density turns within one over this of its location.</summary>
    public double Sharpness { get; } = Math.Sqrt(1 + skewness * skewness);

    /// <summary>δ.</summary>
    public double Loading { get; } = skewness / Math.Sqrt(1 + skewness * skewness);

    /// <summary>What is taken from ε: m if the law is centred, and otherwise zero.</summary>
    public double Offset { get; private set; }

    public double Mean { get; private set; }

    /// <summary>This law without its skewness, which has the law of ρ.</summary>
    public abstract ScaleMixture Symmetric { get; }

    /// <summary>
    /// Of <see cref="LogDensity"/>. Threads that race for a table build equal ones.
    /// </summary>
    public OctaveTable DensityTable => field ??= ErrorTables.LogDensity(this);

    /// <inheritdoc cref="ErrorTables.LogTail"/>
    public OctaveTable TailTable(int side) =>
        _tails[side > 0 ? 1 : 0] ??= ErrorTables.LogTail(this, side);

    /// <summary>Enough to aim a proposal. A fit asks for one side only.</summary>
    public OctaveTable RoughTailTable(int side) =>
        _rough ??= ErrorTables.LogTail(this, side, isRough: true);

    /// <summary>Completes a new law with what its family knows of it.</summary>
    public ErrorLaw Placed(double offset, double mean)
    {
        Offset = offset;
        Mean = mean;
        return this;
    }

    public double LogDensity(double z) => LogDensityAboutLocation(z + Offset);

    /// <summary>The mean of a standardised error, given its d/σ.</summary>
    [MethodImpl(Simd.Inline)]
    public double MeanGiven(double halfNormal) => Loading * halfNormal - Offset;

    public double Draw(RandomStream random)
    {
        var skewed = Skewness == 0 ? 0 : Loading * Math.Abs(random.Normal());
        return (skewed + random.Normal() / Sharpness)
                / Math.Sqrt(Symmetric.DrawPrecision(0, 0, random))
            - Offset;
    }

    /// <summary>The log probability of an error within an interval.</summary>
    public double LogProbability(RowInterval interval)
    {
        var (near, far, side) = interval.InTail();
        var tail = TailTable(side);
        return double.IsInfinity(far)
            ? tail.At(near)
            : RowInterval.LogProbability(tail.At(near), tail.At(far));
    }

    /// <summary>An error beyond a bound, to one side.</summary>
    public double DrawBeyond(double bound, int side, RandomStream random) =>
        InvertTail(bound, side, random.Exponential());

    public double DrawWithin(RowInterval interval, RandomStream random)
    {
        var (near, _, side) = interval.InTail();
        var share = Math.Exp(LogProbability(interval) - TailTable(side).At(near));
        return InvertTail(near, side, -Special.Log1p(-share * random.Uniform()));
    }

    /// <summary>
    /// A step that keeps that law, and needs no table: a fresh draw if one lands within, or else
    /// one given the latents.
    /// </summary>
    public double StepWithin(double error, RowInterval interval, RandomStream random)
    {
        const int Tries = 4;
        for (var tries = 0; tries < Tries; tries++)
        {
            var fresh = Draw(random);
            if (fresh > interval.Low && fresh < interval.High)
            {
                return fresh;
            }
        }

        var (precision, halfNormal) = DrawLatents(error, random);
        var mean = MeanGiven(halfNormal);
        var deviation = 1 / Math.Sqrt(Inflation * precision);
        return mean
            + deviation
                * random.NormalBetween(
                    (interval.Low - mean) / deviation,
                    (interval.High - mean) / deviation
                );
    }

    /// <summary>Draws ρ and d/σ given the standardised error.</summary>
    [MethodImpl(Simd.Inline)]
    public (double Precision, double HalfNormal) DrawLatents(double z, RandomStream random)
    {
        var error = z + Offset;
        var (precision, latent) = DrawStandardised(Skewness * error, error * error, random);
        return (precision, latent / Sharpness);
    }

    /// <summary>The moments of the variational law of one row's latents, in closed form.</summary>
    public abstract LatentMoments ExpectLatents(in ErrorMoments error);

    /// <summary>The moments as the paper finds them, by averaging draws from that law.</summary>
    public LatentMoments AverageLatents(in ErrorMoments error, int draws, RandomStream random)
    {
        var (latentPrecision, centre, unexplained) = LatentLaw(error);
        var root = Math.Sqrt(latentPrecision);
        var sums = Quad.Zero;
        for (var draw = 0; draw < draws; draw++)
        {
            var (rho, standardised) = DrawStandardised(centre * root, unexplained, random);
            var d = standardised / root;
            sums += Vector256.Create(rho, rho * d, rho * d * d, Math.Log(rho));
        }

        var means = sums / draws;
        return new(
            Precision: means[0],
            WeightedLatent: means[1],
            WeightedLatentSquare: means[2],
            LogPrecision: means[3],
            ExpectLatents(error).LogNormaliser
        );
    }

    protected abstract double LogDensityAboutLocation(double z);

    /// <summary>
    /// Draws from the density in proportion to p(ρ) ρ exp(−ρ(squares + (d − centre)²)/2), for d >
    /// 0. A symmetric law has d = 0, and √ρ in place of ρ.
    /// </summary>
    protected abstract (double Precision, double Latent) DrawStandardised(
        double centre,
        double squares,
        RandomStream random
    );

    /// <summary>
    /// Given ρ, the variational law of d is normal with precision ρA and centre μ, cut at zero.
    /// </summary>
    /// <returns>A, μ, and the part kT₂ − Aμ² of ρ's rate that d does not explain.</returns>
    [MethodImpl(Simd.Inline)]
    protected (double Precision, double Centre, double Unexplained) LatentLaw(in ErrorMoments error)
    {
        var precision = Inflation * error.Precision;
        var centre = Loading * error.First / error.Precision;
        return (
            precision,
            centre,
            Math.Max(Inflation * error.Second - precision * centre * centre, 0)
        );
    }

    /// <summary>
    /// The error beyond a bound at which the log of the tail has fallen by so much.
    /// </summary>
    private double InvertTail(double bound, int side, double fall)
    {
        const int Halvings = 40;
        var tail = TailTable(side);
        var wanted = tail.At(bound) - fall;
        var near = 0.0;
        var far = 1.0;
        for (
            var doubling = 0;
            doubling < Halvings && tail.At(bound + side * far) > wanted;
            doubling++
        )
        {
            near = far;
            far *= 2;
        }

        for (var halving = 0; halving < Halvings; halving++)
        {
            var middle = (near + far) / 2;
            if (tail.At(bound + side * middle) > wanted)
            {
                near = middle;
            }
            else
            {
                far = middle;
            }
        }

        return bound + side * near;
    }
}

/// <summary>
/// T₀, T₁ and T₂: the expectations of 1/σ², e/σ² and e²/σ² for one row's error e.
/// </summary>
internal readonly record struct ErrorMoments(double Precision, double First, double Second);

/// <summary>
/// Eρ, Eρd, Eρd² and E log ρ, with the row's part of the objective: the log of their law's
/// normalising constant.
/// </summary>
internal readonly record struct LatentMoments(
    double Precision,
    double WeightedLatent,
    double WeightedLatentSquare,
    double LogPrecision,
    double LogNormaliser
);
