namespace SparseLme.Numerics.Model;

/// <summary>
/// A symmetric law: ε is N(0, 1/ρ), and the precision ρ has a law of its own. That law is all that
/// the methods need to know, and it serves the skewed form too.
/// </summary>
internal abstract class ScaleMixture() : ErrorLaw(0)
{
    public override ScaleMixture Symmetric => this;

    /// <summary>
    /// The slope in log f of the log density of ρ is Constant + Factor · (log ρ − ρ).
    /// </summary>
    public virtual (double Constant, double Factor) DfScore => default;

    /// <summary>A rule for integrals over ρ.</summary>
    public abstract PrecisionNode[] Nodes();

    /// <summary>
    /// Draws ρ given the summed squares of none, one or two values that are N(0, 1/ρ).
    /// </summary>
    public abstract double DrawPrecision(int count, double squares, RandomStream random);

    /// <summary>The same in each lane.</summary>
    public virtual Singles DrawPrecisions(int count, Singles squares, LaneRandom random)
    {
        var precisions = Singles.Zero;
        for (var lane = 0; lane < Singles.Count; lane++)
        {
            precisions.Lane(lane) = (float)DrawPrecision(count, squares[lane], random.Scalar);
        }

        return precisions;
    }

    public override LatentMoments ExpectLatents(in ErrorMoments error)
    {
        var (mean, meanLog) = PrecisionGiven(error.Second);
        return new(mean, 0, 0, meanLog, LogDensityAboutLocation(Math.Sqrt(error.Second)));
    }

    /// <summary>Eρ and E log ρ, given the square of an error.</summary>
    protected abstract (double Mean, double MeanLog) PrecisionGiven(double square);

    protected override (double Precision, double Latent) DrawStandardised(
        double centre,
        double squares,
        RandomStream random
    ) => (DrawPrecision(1, squares, random), 0);
}

/// <param name="Variance">1/ρ.</param>
/// <param name="LogWeight">Up to a constant.</param>
/// <param name="ByLogDf">The slope of that in log f.</param>
internal readonly record struct PrecisionNode(
    double Variance,
    double LogWeight,
    double ByLogDf = 0
);
