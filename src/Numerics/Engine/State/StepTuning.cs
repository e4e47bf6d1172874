namespace SparseLme.Numerics.Engine;

/// <summary>
/// What warm-up has learnt of the steps along one direction. It is fixed once sampling begins.
/// </summary>
/// <param name="StepSize">
/// The distance between neighbouring candidates, or the spread of a proposal.
/// </param>
/// <param name="Tries">How often the direction has been tried.</param>
internal readonly record struct StepTuning(double StepSize, double Tries)
{
    private const double MinStepSize = 1e-5;
    private const double MaxStepSize = 1.5;

    public static StepTuning Untried(int individuals) =>
        new(Math.Min(1 / Math.Sqrt(individuals), 0.2), 0);

    /// <summary>By steps that shrink as the tries add up.</summary>
    public StepTuning Lengthened(double push) =>
        this with
        {
            StepSize = Math.Clamp(
                StepSize * Math.Exp(push / Math.Sqrt(Tries + 2)),
                MinStepSize,
                MaxStepSize
            ),
            Tries = Tries + 1,
        };
}
