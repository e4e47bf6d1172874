namespace SparseLme.Numerics;

/// <summary>A population parameter other than ζ, under its name in the outputs.</summary>
/// <param name="IsWatched">Whether the stopping rule waits for it.</param>
internal sealed record Parameter(string Name, bool IsWatched, Func<Population, double> Read)
{
    /// <summary>The parameters that a model has, each read in the units of the data.</summary>
    public static IEnumerable<Parameter> Of(ModelSpec model, Standardisation units)
    {
        var selects = model.SelectableCount > 0;
        (bool Applies, Parameter Parameter)[] all =
        [
            (true, new("intercept_variance", true, population => population.InterceptVariance)),
            (selects, new("slab_variance", false, population => population.SlabVariance)),
            (true, new("variance_shape", true, population => population.VarianceShape)),
            (true, new("variance_scale", false, population => population.VarianceScale * units.ResponseScale * units.ResponseScale)),
            (selects, new("inclusion_a", false, population => population.InclusionA)),
            (selects, new("inclusion_b", false, population => population.InclusionB)),
            (selects, new("inclusion_rate", false, population => population.InclusionRate)),
            (model.Family.IsSkewed, new("skewness", true, population => population.Skewness)),
            (model.Family.HasHeavyTails, new("df", true, population => population.Df)),
        ];
        return all.Where(entry => entry.Applies).Select(entry => entry.Parameter);
    }

    /// <summary>For each fixed effect, its values in each chain, in the units of the data.</summary>
    public static double[][][] FixedSeries(List<TraceRow>[] chains, Standardisation units)
    {
        var effects = Array.ConvertAll(chains, rows => rows.ConvertAll(row => units.FixedFromWorking(row.Population.Fixed)));
        return [.. units.Centres.Select((_, column) => Array.ConvertAll(effects, rows => rows.Select(row => row[column]).ToArray()))];
    }

    public double[] Series(IEnumerable<TraceRow> trace) => [.. trace.Select(row => Read(row.Population))];
}
