namespace SparseLme.Numerics.Engine;

/// <summary>
/// An estimate of ζ that is linear in the response, as lme4's is. It is of differences of means
/// whatever the errors' true law, so it guards against the ways in which a misfit of that law can
/// pull the posterior away. All is in working units.
/// </summary>
/// <param name="Covariance">Row by row.</param>
[MemoryPackable]
internal sealed partial record LinearEstimate(double[] Fixed, double[][] Covariance);
