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

    /// <summary>One series for each fixed effect, in the units of the data.</summary>
    public static double[][] FixedSeries(IReadOnlyList<TraceRow> trace, Standardisation units)
    {
        var series = Array.ConvertAll(units.Centres, _ => new double[trace.Count]);
        for (var row = 0; row < trace.Count; row++)
        {
            var effects = units.FixedFromWorking(trace[row].Population.Fixed);
            for (var column = 0; column < effects.Length; column++)
            {
                series[column][row] = effects[column];
            }
        }

        return series;
    }

    public double[] Series(IEnumerable<TraceRow> trace) => [.. trace.Select(row => Read(row.Population))];
}
