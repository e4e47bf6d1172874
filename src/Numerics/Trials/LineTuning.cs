namespace SparseLme.Numerics;

/// <summary>What warm-up has learnt of one <see cref="TrialLine"/>. It is fixed once sampling begins.</summary>
/// <param name="Spacing">The distance between neighbouring candidates.</param>
/// <param name="Tries">How often the line has been tried.</param>
internal readonly record struct LineTuning(double Spacing, double Tries)
{
    // The spacing aims at a posterior whose standard deviation is this many spacings.
    private const double WantedSpread = 1.4;
    private const double MinSpacing = 1e-5;
    private const double MaxSpacing = 1.5;

    public static LineTuning Untried(int individuals) => new(Math.Min(1 / Math.Sqrt(individuals), 0.2), 0);

    public LineTuning AfterTrial(double spread) => Lengthened(spread - WantedSpread);

    /// <summary>By steps that shrink as the tries add up.</summary>
    public LineTuning Lengthened(double push) =>
        this with
        {
            Spacing = Math.Clamp(Spacing * Math.Exp(push / Math.Sqrt(Tries + 2)), MinSpacing, MaxSpacing),
            Tries = Tries + 1,
        };
}
