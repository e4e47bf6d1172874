using MathNet.Numerics.Distributions;

namespace SparseLme.Numerics.Model;

/// <summary>What one row of an <see cref="OutcomeTerm"/> has seen.</summary>
/// <param name="Value">Its successes, or its category.</param>
internal readonly record struct Outcome(int Value, int Trials);

/// <summary>The law of a binary or ordinal result given its linear predictor, under one χ.</summary>
/// <param name="Thresholds">Empty for a binomial family.</param>
internal readonly record struct OutcomeLaw(Link Link, double[] Thresholds)
{
    // That of a row without trials, which says nothing.
    private const double NoPrecision = 1e-10;

    private bool IsOrdinal => Thresholds.Length > 0;

    /// <summary>The value that a row stands for, at some place among the thresholds.</summary>
    [MethodImpl(Simd.Inline)]
    public double ValueAt(Outcome outcome, double place) =>
        !IsOrdinal ? place
        : IsBetween(outcome)
            ? double.Lerp(Thresholds[outcome.Value - 1], Thresholds[outcome.Value], place)
        : Thresholds[Math.Max(outcome.Value - 1, 0)] + place;

    /// <summary>How that value moves with one threshold, with its place held.</summary>
    [MethodImpl(Simd.Inline)]
    public double SlopeOfValue(Outcome outcome, double place, int threshold) =>
        threshold == outcome.Value ? (IsBetween(outcome) ? place : 1)
        : threshold == outcome.Value - 1 ? (IsBetween(outcome) ? 1 - place : 1)
        : 0;

    /// <summary>Whether a result has a threshold on each side.</summary>
    [MethodImpl(Simd.Inline)]
    public bool IsBetween(Outcome outcome) =>
        outcome.Value > 0 && outcome.Value < Thresholds.Length;

    [MethodImpl(Simd.Inline)]
    public RowLatent DrawLatent(Outcome outcome, double location, RandomStream random)
    {
        var (value, trials) = outcome;
        return trials == 0 ? new(0, NoPrecision)
            : !IsOrdinal ? Link.DrawAbout(value, trials, location, random)
            : IsBetween(outcome)
                ? Link.DrawBetween(
                    Thresholds[value - 1] - location,
                    Thresholds[value] - location,
                    random
                )
            : Link.DrawAbout(
                Math.Min(value, 1),
                1,
                location - Thresholds[Math.Max(value - 1, 0)],
                random
            );
    }

    [MethodImpl(Simd.Hot)]
    public double LogProbability(Outcome outcome, double location)
    {
        var (value, trials) = outcome;
        if (!IsOrdinal)
        {
            return trials == 1
                ? Link.LogCdf(value == 1 ? location : -location)
                : Special.BinomialLn(trials, value)
                    + value * Link.LogCdf(location)
                    + (trials - value) * Link.LogCdf(-location);
        }

        var interval = new RowInterval(
            Threshold(value - 1) - location,
            Threshold(value) - location
        );
        var (near, far, side) = interval.InTail();
        return double.IsInfinity(far)
            ? Link.LogCdf(-side * near)
            : RowInterval.LogProbability(Link.LogCdf(-side * near), Link.LogCdf(-side * far));
    }

    /// <summary>The probability of at most that value.</summary>
    public double Cdf(Outcome outcome, double location) =>
        IsOrdinal ? Link.Cdf(Threshold(outcome.Value) - location)
        : outcome.Value >= outcome.Trials ? 1
        : outcome.Trials == 1 ? Link.Cdf(-location)
        : Binomial.CDF(Link.Cdf(location), outcome.Trials, outcome.Value);

    /// <summary>The chance of a success, or the mean of the category's number, from 1.</summary>
    [MethodImpl(Simd.Hot)]
    public double Mean(double location)
    {
        var mean = IsOrdinal ? 1 : Link.Cdf(location);
        foreach (var threshold in Thresholds)
        {
            mean += Link.Cdf(location - threshold);
        }

        return mean;
    }

    /// <summary>A number of successes, or a category's number, from 1.</summary>
    public double Draw(int trials, double location, RandomStream random)
    {
        if (!IsOrdinal)
        {
            return random.Binomial(trials, Link.Cdf(location));
        }

        var latent = location + Link.Quantile(random.Uniform());
        return 1 + Thresholds.Count(threshold => threshold < latent);
    }

    private double Threshold(int at) =>
        at < 0 ? double.NegativeInfinity
        : at < Thresholds.Length ? Thresholds[at]
        : double.PositiveInfinity;
}
