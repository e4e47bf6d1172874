namespace SparseLme.Tests;

/// <summary>Terms for a model whose fixed columns are the intercept and x.</summary>
internal static class SmallTerms
{
    private static readonly double[][] Identity =
    [
        [1, 0],
        [0, 1],
    ];

    /// <summary>λ for x, and for a column z that rows store.</summary>
    public static ScaleTerm Scale { get; } =
        new(
            ["x", "z"],
            [1, 1],
            [.. Identity.Select(row => row.Prepend(0).ToArray())],
            Identity,
            Identity
        )
        {
            OwnColumns = [1],
            OwnCentres = [0],
        };

    /// <summary>κ for the level and for x, which rows store again as their trend.</summary>
    public static SigmaSlopeTerm SigmaSlopes { get; } =
        new(["(Intercept)", "x"], [1, 1], Identity, [0, SigmaSlopeTerm.Trend]);
}
