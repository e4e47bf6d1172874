namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The lanes of the quads that the filter and the smoother carry for several responses at once.
/// </summary>
internal static class Response
{
    /// <summary>y. In the smoother, which knows σ, this lane has the target y/σ − m.</summary>
    public const int Residual = 0;

    /// <summary>In the filter: m, the error's mean given d.</summary>
    public const int ErrorMean = 1;

    /// <summary>In the filter: a draw from the model.</summary>
    public const int Draw = 2;

    /// <summary>In the smoother: the target less that draw.</summary>
    public const int LessDraw = 1;

    [MethodImpl(Simd.Inline)]
    public static double Target(Quad filtered, double perSigma) =>
        filtered[Residual] * perSigma - filtered[ErrorMean];
}
