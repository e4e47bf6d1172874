namespace SparseLme.Numerics.Model;

/// <summary>
/// The prior law of one population parameter. Densities leave out their constants.
/// </summary>
internal abstract record Prior
{
    /// <summary>Its name in summaries and options.</summary>
    public virtual string Family => "flat";

    /// <summary>What a user may set.</summary>
    public virtual double[] Numbers => [];

    public abstract double LogDensity(double value);

    /// <summary>The prior of this family with other <see cref="Numbers"/>.</summary>
    public virtual Prior With(double[] numbers) => this;

    public sealed override string ToString() =>
        Numbers.Length == 0
            ? Family
            : $"{Family}({(this is NormalPrior ? "0, " : "")}{string.Join(", ", Numbers)})";

    /// <summary>
    /// The slope of the log posterior, given that of the log likelihood, for the paper's algorithm.
    /// </summary>
    public virtual double Slope(double value, double likelihood) => throw NoMaximum();

    /// <summary>
    /// The posterior mode of the variance of some centred normal values, given their number and
    /// their squares.
    /// </summary>
    public virtual double BestVariance(double count, double squares) => throw NoMaximum();

    private NotSupportedException NoMaximum() =>
        new($"The paper's algorithm cannot maximise under the prior {this}.");
}

internal sealed record FlatPrior : Prior
{
    public override double LogDensity(double value) => 0;

    public override double Slope(double value, double likelihood) => likelihood;
}

/// <summary>The value's logarithm is flat, above a bound.</summary>
internal sealed record ScaleFreePrior(double Least = 0) : Prior
{
    public override string Family => "log_flat";

    public override double LogDensity(double value) => -Math.Log(value);
}

internal sealed record NormalPrior(double Deviation) : Prior
{
    public const string Name = "normal";

    public override string Family => Name;

    public override double[] Numbers => [Deviation];

    public override Prior With(double[] numbers) => new NormalPrior(numbers[0]);

    public override double LogDensity(double value) => -value * value / (2 * Deviation * Deviation);

    public override double Slope(double value, double likelihood) =>
        likelihood - value / (Deviation * Deviation);
}

internal sealed record GammaPrior(double Shape, double Rate) : Prior
{
    public override string Family => "gamma";

    public override double[] Numbers => [Shape, Rate];

    public override Prior With(double[] numbers) => new GammaPrior(numbers[0], numbers[1]);

    public override double LogDensity(double value) => (Shape - 1) * Math.Log(value) - Rate * value;

    public override double Slope(double value, double likelihood) =>
        likelihood + (Shape - 1) / value - Rate;
}

internal sealed record InverseGammaPrior(double Shape, double Scale) : Prior
{
    public override string Family => "inv_gamma";

    public override double[] Numbers => [Shape, Scale];

    public override Prior With(double[] numbers) => new InverseGammaPrior(numbers[0], numbers[1]);

    public override double LogDensity(double value) =>
        -(Shape + 1) * Math.Log(value) - Scale / value;

    public override double BestVariance(double count, double squares) =>
        (squares + 2 * Scale) / (count + 2 * (Shape + 1));
}

/// <summary>The value's square root is half-Cauchy.</summary>
internal sealed record HalfCauchyRootPrior(double Scale) : Prior
{
    public override string Family => "root_half_cauchy";

    public override double[] Numbers => [Scale];

    public override Prior With(double[] numbers) => new HalfCauchyRootPrior(numbers[0]);

    public override double LogDensity(double value) =>
        -Math.Log(value) / 2 - Math.Log(1 + value / (Scale * Scale));

    /// <summary>
    /// In units of the squared scale, the positive root of (D + 3)g² − (B₁ − D − 1)g − B₁.
    /// </summary>
    public override double BestVariance(double count, double squares)
    {
        var unit = Scale * Scale;
        var scaled = squares / unit;
        var linear = scaled - count - 1;
        var root = Math.Sqrt(linear * linear + 4 * (count + 3) * scaled);
        return unit
            * (linear > 0 ? (linear + root) / (2 * (count + 3)) : 2 * scaled / (root - linear));
    }
}

/// <summary>
/// The value to the power −½ is exponential. For a concentration, that shrinks towards "everyone is
/// alike".
/// </summary>
internal sealed record ExponentialSpreadPrior(double Rate) : Prior
{
    public override string Family => "inv_root_exponential";

    public override double[] Numbers => [Rate];

    public override Prior With(double[] numbers) => new ExponentialSpreadPrior(numbers[0]);

    public override double LogDensity(double value) =>
        -Rate / Math.Sqrt(value) - 1.5 * Math.Log(value);
}

internal sealed record BetaPrior(double A, double B) : Prior
{
    public override string Family => "beta";

    public override double[] Numbers => [A, B];

    public override Prior With(double[] numbers) => new BetaPrior(numbers[0], numbers[1]);

    public override double LogDensity(double value) =>
        (A - 1) * Math.Log(value) + (B - 1) * Math.Log(1 - value);
}

/// <summary>
/// A beta law times exp(−(floor/value)⁴), which leaves almost no mass below the floor and hardly
/// changes it above.
/// </summary>
internal sealed record FlooredBetaPrior(double A, double B, double Floor) : Prior
{
    public const string Name = "floored_beta";

    public override string Family => Name;

    public override double[] Numbers => [A, B, Floor];

    public override Prior With(double[] numbers) =>
        new FlooredBetaPrior(numbers[0], numbers[1], numbers[2]);

    public override double LogDensity(double value) =>
        (A - 1) * Math.Log(value) + (B - 1) * Math.Log(1 - value) - Math.Pow(Floor / value, 4);
}

/// <summary>The value's square root is exponential.</summary>
internal sealed record ExponentialRootPrior(double Rate) : Prior
{
    public override string Family => "root_exponential";

    public override double[] Numbers => [Rate];

    public override Prior With(double[] numbers) => new ExponentialRootPrior(numbers[0]);

    public override double LogDensity(double value) =>
        -Rate * Math.Sqrt(value) - Math.Log(value) / 2;
}

/// <summary>For a correlation. At 1, all correlation matrices are equally likely.</summary>
internal sealed record LkjPrior(double Concentration) : Prior
{
    public override string Family => "lkj";

    public override double[] Numbers => [Concentration];

    public override Prior With(double[] numbers) => new LkjPrior(numbers[0]);

    public override double LogDensity(double value) =>
        (Concentration - 1) * Math.Log(1 - value * value);
}
