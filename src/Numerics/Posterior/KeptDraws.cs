using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>All that a prediction needs of the trace.</summary>
/// <param name="Draws">
/// The χ of each draw that the individuals have kept. After the paper's algorithm they are all the
/// estimate.
/// </param>
/// <param name="FixedMean">The mean of ζ over all the draws, kept or not.</param>
/// <param name="Levels">
/// For each of the other grouping factors, the posterior of its effects.
/// </param>
internal sealed record KeptDraws(
    Population[] Draws,
    double[] FixedMean,
    IndividualPosterior[] Levels
);
