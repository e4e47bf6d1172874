using MathNet.Numerics.Distributions;

namespace SparseLme.Numerics.Model;

/// <summary>
/// The symmetric law F of a binary or ordinal result's latent error. Given two latents, such a row is
/// a normal one: they are its precision, and the place of its value among the thresholds.
/// </summary>
internal abstract class Link
{
    public static IReadOnlyList<Link> All { get; } = [new LogitLink(), new ProbitLink()];

    public static IEnumerable<string> Names => All.Select(link => link.Name);

    public abstract string Name { get; }

    /// <summary>The name of F.</summary>
    public abstract string Law { get; }

    /// <summary>What the linear predictor is called.</summary>
    public abstract string Scale { get; }

    /// <summary>An effect that takes a chance of a half to about 99.5%.</summary>
    public abstract double LargeEffect { get; }

    public static Link Named(string name) => All.First(link => link.Name == name);

    public abstract double Cdf(double x);

    /// <summary>It keeps its digits far to the left.</summary>
    public abstract double LogCdf(double x);

    public abstract double Quantile(double probability);

    /// <summary>For some trials, of which so many lay above one threshold.</summary>
    /// <param name="location">The row's, less that threshold.</param>
    /// <returns>With the value's height above the threshold as its place.</returns>
    public abstract RowLatent DrawAbout(
        int successes,
        int trials,
        double location,
        RandomStream random
    );

    /// <summary>For a result between two thresholds, each given less the row's location.</summary>
    /// <returns>With the value's share of the way between them as its place.</returns>
    public abstract RowLatent DrawBetween(double low, double high, RandomStream random);

    /// <summary>
    /// What the rows between two thresholds say of their gap, given the latents, besides their normal
    /// likelihood.
    /// </summary>
    /// <param name="spread">Their sum of <see cref="RowLatent.Spread"/>.</param>
    public abstract double LogLikelihoodOfGap(double gap, double rows, double spread);
}

internal readonly record struct RowLatent(double Place, double Precision)
{
    public double Spread => Precision * Place * (1 - Place);
}

/// <summary>
/// By Pólya–Gamma latents. The chance of lying between a and b is F(b − η) F(η − a) (1 − e^(a − b)),
/// so such a row is two trials.
/// </summary>
internal sealed class LogitLink : Link
{
    public override string Name => "logit";

    public override string Law => "logistic";

    public override string Scale => "log odds";

    public override double LargeEffect => 5;

    public override double Cdf(double x) => Special.Logistic(x);

    public override double LogCdf(double x) =>
        Math.Min(x, 0) - Math.Log(1 + Math.Exp(-Math.Abs(x)));

    public override double Quantile(double probability) => Special.Logit(probability);

    [MethodImpl(Simd.Hot)]
    public override RowLatent DrawAbout(
        int successes,
        int trials,
        double location,
        RandomStream random
    )
    {
        var precision = PolyaGamma.Draw(trials, location, random);
        return new((successes - trials / 2.0) / precision, precision);
    }

    [MethodImpl(Simd.Hot)]
    public override RowLatent DrawBetween(double low, double high, RandomStream random)
    {
        var ofHigh = PolyaGamma.Draw(1, high, random);
        var precision = ofHigh + PolyaGamma.Draw(1, low, random);
        return new(ofHigh / precision, precision);
    }

    public override double LogLikelihoodOfGap(double gap, double rows, double spread) =>
        rows * (gap / 2 + Math.Log(-Special.Expm1(-gap))) - spread * gap * gap / 2;
}

/// <summary>By the latent values themselves (Albert and Chib, 1993).</summary>
internal sealed class ProbitLink : Link
{
    // Further left the distribution function underflows, and its asymptote takes over.
    private const double FarLeft = -35;

    public override string Name => "probit";

    public override string Law => "normal";

    public override string Scale => "probit";

    public override double LargeEffect => 2.6;

    public override double Cdf(double x) => Normal.CDF(0, 1, x);

    public override double LogCdf(double x) =>
        x > FarLeft ? Math.Log(Cdf(x)) : Normal.PDFLn(0, 1, x) - Math.Log(-x - 1 / x);

    public override double Quantile(double probability) => Normal.InvCDF(0, 1, probability);

    [MethodImpl(Simd.Hot)]
    public override RowLatent DrawAbout(
        int successes,
        int trials,
        double location,
        RandomStream random
    )
    {
        var errors = 0.0;
        for (var trial = 0; trial < trials; trial++)
        {
            errors +=
                trial < successes ? random.NormalAbove(-location) : -random.NormalAbove(location);
        }

        return new(location + errors / trials, trials);
    }

    [MethodImpl(Simd.Hot)]
    public override RowLatent DrawBetween(double low, double high, RandomStream random) =>
        new((random.NormalBetween(low, high) - low) / (high - low), 1);

    /// <summary>The Jacobian of the places.</summary>
    public override double LogLikelihoodOfGap(double gap, double rows, double spread) =>
        rows * Math.Log(gap);
}
