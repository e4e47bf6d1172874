namespace SparseLme.Numerics.Model;

/// <summary>Student's t with f degrees of freedom, in which ρ is Gamma(f/2, rate f/2).</summary>
internal sealed class StudentErrors(double df) : ScaleMixture
{
    private const int NodeCount = 40;
    private const double LeastLogPrecision = -14;

    private readonly double _logConstant = StudentCdf.LogConstant(df) - Math.Log(df) / 2;
    private readonly double _digamma = Special.DiGamma((df + 1) / 2);

    // Given each number of normal values.
    private readonly GammaShape[] _shapes = [new(df / 2), new(df / 2 + 0.5), new(df / 2 + 1)];

    public static ErrorFamily Family { get; } =
        new("t", IsSkewed: false, HasHeavyTails: true, (_, df) => new StudentErrors(df));

    public override (double Constant, double Factor) DfScore =>
        (df / 2 * (Math.Log(df / 2) + 1 - Special.DiGamma(df / 2)), df / 2);

    /// <summary>
    /// The trapezoid rule in asinh of log ρ, which is fine in the bulk and reaches the small ρ of
    /// an outlier.
    /// </summary>
    public override PrecisionNode[] Nodes()
    {
        var width = 2 * Math.Sqrt(2 / df);
        var low = Math.Asinh(LeastLogPrecision / width);
        var high = Math.Asinh(Math.Log(1 + 5 * Math.Sqrt(2 / df) + 24 / df) / width);
        var constant = DfScore.Constant;
        return MathNet.Numerics.Generate.LinearSpacedMap(NodeCount, low, high, place =>
        {
            var logPrecision = width * Math.Sinh(place);
            var precision = Math.Exp(logPrecision);
            var logDensity = df / 2 * (logPrecision - precision);
            return new PrecisionNode(
                1 / precision,
                logDensity + df / 2 + Math.Log(Math.Cosh(place)),
                logDensity + constant
            );
        });
    }

    [MethodImpl(Simd.Hot)]
    public override double DrawPrecision(int count, double squares, RandomStream random) =>
        2 * random.Gamma(_shapes[count]) / (df + squares);

    [MethodImpl(Simd.Hot)]
    public override Singles DrawPrecisions(int count, Singles squares, LaneRandom random) =>
        random.Gamma(Vector256.Create((float)(df + count) / 2)) * 2 / (squares + (float)df);

    protected override (double Mean, double MeanLog) PrecisionGiven(double square) =>
        ((df + 1) / (df + square), _digamma - Math.Log((df + square) / 2));

    protected override double LogDensityAboutLocation(double z) =>
        _logConstant - (df + 1) / 2 * Math.Log(1 + z * z / df);
}
