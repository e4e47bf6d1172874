namespace SparseLme.Data;

/// <summary>
/// The even knots of a spline: those that were learnt, and any that updates have added at the same
/// spacing.
/// </summary>
/// <param name="Constants">As <see cref="Curves.LearnKnots"/>.</param>
/// <param name="Learnt">The number of ramps that they span.</param>
internal sealed record Knots(double[] Constants, int Learnt, int Below = 0, int Above = 0)
{
    public int Count => Below + Learnt + Above;

    public double Spacing => (Constants[1] - Constants[0]) / Learnt;

    public double Low => Constants[0] - Below * Spacing;

    public double High => Constants[1] + Above * Spacing;

    /// <summary>Where every ramp's column is zero.</summary>
    public double Centre => Position(Constants[2]);

    /// <summary>How many ramps lie below x, in part or whole.</summary>
    public double Position(double x) =>
        Below
        + Math.Clamp(
            (x - Constants[0]) / (Constants[1] - Constants[0]) * Learnt,
            -Below,
            Learnt + Above
        );

    /// <summary>A ramp keeps its number for ever, so those added below count down from 0.</summary>
    public string[] Names(Call spline) =>
        [.. Enumerable.Range(1 - Below, Count).Select(number => $"{spline.Text}{number}")];

    public IEnumerable<double[]> Ramps(double[] x) =>
        Enumerable
            .Range(0, Count)
            .Select(ramp =>
            {
                var atCentre = Math.Clamp(Centre - ramp, 0, 1);
                return Array.ConvertAll(x, value =>
                    Math.Clamp(Position(value) - ramp, 0, 1) - atCentre
                );
            });

    /// <summary>
    /// With ramps up to some values, but not across a gap as wide as all the knots, which marks a
    /// stray value.
    /// </summary>
    /// <param name="least">The share of a ramp by which a value must pass the last knot.</param>
    public Knots Reaching(double[] x, double least)
    {
        var below = Math.Min(More(x.Select(value => Low - value)), Limits.Knots - Count);
        return this with
        {
            Below = Below + below,
            Above =
                Above
                + Math.Min(More(x.Select(value => value - High)), Limits.Knots - Count - below),
        };

        int More(IEnumerable<double> distances)
        {
            var reach = distances
                .Where(distance => distance > 0)
                .Order()
                .Aggregate(0.0, (last, next) => next - last <= High - Low ? next : last);
            return (int)Math.Clamp(Math.Ceiling(reach / Spacing - least), 0, Limits.Knots);
        }
    }
}
