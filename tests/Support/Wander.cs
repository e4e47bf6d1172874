namespace SparseLme.Tests;

/// <summary>
/// A state that is unlike form in every way: a Brownian motion from −1, without a length, whose
/// loading is 1 + t.
/// </summary>
internal sealed class Wander : StateLaw
{
    public override string Name => "wander";

    public override string Meaning => "a random walk";

    public override Parameter Variance => ParameterList.StateVariances.Kind;

    /// <summary>As a model's second state term.</summary>
    public static StateTerm Term { get; } =
        new("wander", "w", 0, 1, Index: 1) { Law = new Wander() };

    /// <summary>Of its part in two rows, where ω is 1.</summary>
    public static double Covariance(double first, double second) =>
        (1 + first) * (1 + second) * (1 + Math.Min(first, second));

    public override double Loading(double place) => 1 + place;

    public override Transition Between(double from, double to, double variance, double length) =>
        new(1, variance * (to - Math.Max(from, -1)));
}
