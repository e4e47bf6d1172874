namespace SparseLme.Numerics.Model;

/// <summary>
/// Takes a parameter's range to the whole line, where its value is called its place. The place is
/// of the value times a ruler, which other parameters may set.
/// </summary>
internal abstract record Transform
{
    public abstract double Place(double value, double ruler = 1);

    public abstract double Value(double place, double ruler = 1);

    /// <summary>The log of the value's slope in its place, up to a constant.</summary>
    public abstract double LogJacobian(double value, double ruler = 1);
}

internal sealed record LinearTransform : Transform
{
    public override double Place(double value, double ruler) => value * ruler;

    public override double Value(double place, double ruler) => place / ruler;

    public override double LogJacobian(double value, double ruler) => -Math.Log(ruler);
}

/// <summary>Linear near zero, and logarithmic far from it.</summary>
internal sealed record AsinhTransform : Transform
{
    public override double Place(double value, double ruler) => Math.Asinh(value);

    public override double Value(double place, double ruler) => Math.Sinh(place);

    public override double LogJacobian(double value, double ruler) =>
        Math.Log(1 + value * value) / 2;
}

/// <summary>log (x − low)/(high − x), or log (x − low) if there is no upper bound.</summary>
internal sealed record BoundedTransform(double Low = 0, double High = double.PositiveInfinity)
    : Transform
{
    // A value that lies on a bound is taken as this far inside it.
    private const double Margin = 1e-13;

    public override double Place(double value, double ruler) =>
        Math.Log(ruler * Above(value) / Below(value));

    public override double Value(double place, double ruler)
    {
        var odds = Math.Exp(place) / ruler;
        return Low + (double.IsFinite(High) ? (High - Low) / (1 + 1 / odds) : odds);
    }

    public override double LogJacobian(double value, double ruler) =>
        Math.Log(Above(value) * Below(value));

    private double Above(double value) => Math.Max(value - Low, Margin * Math.Abs(Low));

    private double Below(double value) =>
        double.IsFinite(High) ? Math.Max(High - value, Margin * High) : 1;
}

/// <summary>
/// Another scale, bent where the data cannot tell a value from its lower bound. There the
/// likelihood is flat, and a log has a long exponential tail. If it falls with the square of its
/// place, that tail is normal.
/// </summary>
/// <param name="Least">The least value that the data can tell from the bound.</param>
internal sealed record BentTransform(Transform Straight, double Least) : Transform
{
    private readonly double _knee = Straight.Place(Least, 1);

    public override double Place(double value, double ruler) =>
        Math.Max(Straight.Place(value, 1), _knee) - (Steepness(value) - 1) / 2 + Math.Log(ruler);

    public override double Value(double place, double ruler)
    {
        var own = place - Math.Log(ruler);
        return Straight.Value(own - Math.Pow(Math.Max(_knee - own, 0), 2), 1);
    }

    public override double LogJacobian(double value, double ruler) =>
        Straight.LogJacobian(value, 1) + Math.Log(Steepness(value));

    private double Steepness(double value) =>
        Math.Sqrt(1 + 4 * Math.Max(_knee - Straight.Place(value, 1), 0));
}
