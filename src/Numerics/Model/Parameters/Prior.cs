namespace SparseLme.Numerics.Model;

/// <summary>
/// The prior law of one population parameter. Densities leave out their constants.
/// </summary>
/// <param name="Family">Its name in summaries and options.</param>
/// <param name="Numbers">What a user may set.</param>
internal abstract record Prior(string Family, params double[] Numbers)
{
    public abstract double LogDensity(double value);

    /// <summary>The slope of the log density, for the paper's algorithm.</summary>
    public virtual double Slope(double value) => throw NoMaximum();

    /// <summary>
    /// The posterior mode of the variance of some centred normal values, given their number and
    /// their squares.
    /// </summary>
    public virtual double BestVariance(double count, double squares) => throw NoMaximum();

    public sealed override string ToString() =>
        Numbers.Length == 0
            ? Family
            : $"{Family}({(this is NormalPrior ? "0, " : "")}{string.Join(", ", Numbers)})";

    private NotSupportedException NoMaximum() =>
        new($"The paper's algorithm cannot maximise under the prior {this}.");
}

internal sealed record FlatPrior() : Prior("flat")
{
    public override double LogDensity(double value) => 0;
}

/// <summary>The value's logarithm is flat, above a bound.</summary>
internal sealed record ScaleFreePrior(double Least = 0) : Prior("log_flat")
{
    public override double LogDensity(double value) => -Math.Log(value);
}

internal sealed record NormalPrior : Prior
{
    public const string Name = "normal";

    public NormalPrior(double deviation)
        : base(Name, deviation) { }

    private double Variance => Numbers[0] * Numbers[0];

    public override double LogDensity(double value) => -value * value / (2 * Variance);

    public override double Slope(double value) => -value / Variance;
}

internal sealed record GammaPrior : Prior
{
    public GammaPrior(double shape, double rate)
        : base("gamma", shape, rate) { }

    public override double LogDensity(double value) =>
        (Numbers[0] - 1) * Math.Log(value) - Numbers[1] * value;

    public override double Slope(double value) => (Numbers[0] - 1) / value - Numbers[1];
}

internal sealed record InverseGammaPrior : Prior
{
    public InverseGammaPrior(double shape, double scale)
        : base("inv_gamma", shape, scale) { }

    public override double LogDensity(double value) =>
        -(Numbers[0] + 1) * Math.Log(value) - Numbers[1] / value;

    public override double BestVariance(double count, double squares) =>
        (squares + 2 * Numbers[1]) / (count + 2 * (Numbers[0] + 1));
}

/// <summary>The value's square root is half-Cauchy.</summary>
internal sealed record HalfCauchyRootPrior : Prior
{
    public HalfCauchyRootPrior(double scale)
        : base("root_half_cauchy", scale) { }

    private double Unit => Numbers[0] * Numbers[0];

    public override double LogDensity(double value) =>
        -Math.Log(value) / 2 - Math.Log(1 + value / Unit);

    /// <summary>
    /// In units of the squared scale, the positive root of (D + 3)g² − (B₁ − D − 1)g − B₁.
    /// </summary>
    public override double BestVariance(double count, double squares)
    {
        var scaled = squares / Unit;
        var linear = scaled - count - 1;
        var root = Math.Sqrt(linear * linear + 4 * (count + 3) * scaled);
        return Unit
            * (linear > 0 ? (linear + root) / (2 * (count + 3)) : 2 * scaled / (root - linear));
    }
}

/// <summary>
/// The value to the power −½ is exponential. For a concentration, that shrinks towards "everyone is
/// alike".
/// </summary>
internal sealed record ExponentialSpreadPrior : Prior
{
    public ExponentialSpreadPrior(double rate)
        : base("inv_root_exponential", rate) { }

    public override double LogDensity(double value) =>
        -Numbers[0] / Math.Sqrt(value) - 1.5 * Math.Log(value);
}

internal record BetaPrior : Prior
{
    public BetaPrior(double a, double b)
        : base("beta", a, b) { }

    public override double LogDensity(double value) =>
        (Numbers[0] - 1) * Math.Log(value) + (Numbers[1] - 1) * Math.Log(1 - value);
}

/// <summary>
/// A beta law times exp(−(floor/value)⁴), which leaves almost no mass below the floor and hardly
/// changes it above.
/// </summary>
internal sealed record FlooredBetaPrior : BetaPrior
{
    public const string Name = "floored_beta";

    public FlooredBetaPrior(double a, double b, double floor)
        : base(a, b)
    {
        Family = Name;
        Numbers = [a, b, floor];
    }

    public double Floor => Numbers[2];

    public override double LogDensity(double value) =>
        base.LogDensity(value) - Math.Pow(Floor / value, 4);
}

/// <summary>The value's square root is exponential.</summary>
internal sealed record ExponentialRootPrior : Prior
{
    public ExponentialRootPrior(double rate)
        : base("root_exponential", rate) { }

    public override double LogDensity(double value) =>
        -Numbers[0] * Math.Sqrt(value) - Math.Log(value) / 2;
}

/// <summary>For a correlation. At 1, all correlation matrices are equally likely.</summary>
internal sealed record LkjPrior : Prior
{
    public LkjPrior(double concentration)
        : base("lkj", concentration) { }

    public override double LogDensity(double value) =>
        (Numbers[0] - 1) * Math.Log(1 - value * value);
}
