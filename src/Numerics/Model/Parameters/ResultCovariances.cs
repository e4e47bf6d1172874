namespace SparseLme.Numerics.Model;

/// <summary>
/// What the data fix under <c>(0 + visit | id)</c> with normal errors. The results of visits j and
/// k have the covariance
/// <code>
///     σ²(zⱼ′Ψzₖ + [j = k])
/// </code>
/// Many σ² and Ψ give the same value, and a chain takes very long to pass among them. So a run
/// waits for these covariances, and not for their parts.
/// </summary>
internal static class ResultCovariances
{
    public static Parameter Kind { get; } =
        Parameter.OfKind("result_covariance", new FlatPrior()) with
        {
            IsFree = false,
            IsWatched = true,
            IsVariance = true,
        };

    /// <summary>Empty for any other model.</summary>
    public static Parameter[] Of(ModelSpec model)
    {
        if (
            model
            is not {
                HasCommonScale: true,
                Own: { HasInterceptInSlopes: true, Slopes: { Names.Length: > 1 } slopes },
                Row: { Family.HasLatents: false, Outcome: null, Precision: null },
            }
        )
        {
            return [];
        }

        // Under a model of the spread, the rows of one visit have no single variance.
        var hasVariances = model.Row.Scale is null;
        return
        [
            .. from second in Enumerable.Range(0, slopes.Names.Length)
            from first in Enumerable.Range(0, hasVariances ? second + 1 : second)
            select Between(slopes, first, second),
        ];
    }

    /// <summary>The parameters that they stand in for.</summary>
    public static IEnumerable<Parameter> PartsOf(ModelSpec model) =>
        [.. model.Own.EffectParameters, Parameters.ErrorVariance, .. model.Row.ScaleParameters];

    private static Parameter Between(SlopesTerm slopes, int first, int second)
    {
        double[] firstRow = [1, .. slopes.UnitOf(first)];
        double[] secondRow = [1, .. slopes.UnitOf(second)];
        var ofError = first == second ? 1 : 0;
        return Kind with
        {
            Name = $"{Kind.Name}[{slopes.Names[first]},{slopes.Names[second]}]",
            Kind = Kind,

            // The slopes have no variances until the sampler starts.
            Read = chi =>
                chi.SlopeVariances is []
                    ? double.NaN
                    : chi.ErrorVariance
                        * (new EffectCovariance(chi).Between(firstRow, secondRow) + ofError),
        };
    }
}
