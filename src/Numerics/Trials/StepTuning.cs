namespace SparseLme.Numerics;

/// <summary>What warm-up has learnt of one <see cref="Direction"/>. It is fixed once sampling begins.</summary>
/// <param name="StepSize">The distance between neighbouring candidates.</param>
/// <param name="Tries">How often the direction has been tried.</param>
internal readonly record struct StepTuning(double StepSize, double Tries)
{
    // The step size aims at a posterior whose standard deviation is this many steps.
    private const double WantedSpread = 1.4;
    private const double MinStepSize = 1e-5;
    private const double MaxStepSize = 1.5;

    public static StepTuning Untried(int individuals) => new(Math.Min(1 / Math.Sqrt(individuals), 0.2), 0);

    public StepTuning AfterStep(double spread) => Lengthened(spread - WantedSpread);

    /// <summary>By steps that shrink as the tries add up.</summary>
    public StepTuning Lengthened(double push) =>
        this with
        {
            StepSize = Math.Clamp(StepSize * Math.Exp(push / Math.Sqrt(Tries + 2)), MinStepSize, MaxStepSize),
            Tries = Tries + 1,
        };
}
