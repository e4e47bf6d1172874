using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>A trace's values, in the units of the data.</summary>
internal static class TraceSeries
{
    public static double[] Series(
        this Parameter parameter,
        IEnumerable<TraceRow> trace,
        Standardisation units
    )
    {
        var unit = parameter.IsVariance ? units.ResponseScale : 1;
        return
        [
            .. trace.Select(row => parameter.Read(row.Population) * unit * unit * parameter.Unit),
        ];
    }

    /// <summary>For each fixed effect, its values in each chain.</summary>
    public static double[][][] FixedSeries(this Standardisation units, List<TraceRow>[] chains)
    {
        var effects = Array.ConvertAll(chains, rows =>
            rows.ConvertAll(row => units.FixedFromWorking(row.Population.Fixed))
        );
        return Arrays.Of(units.EffectCount, column =>
            Array.ConvertAll(effects, rows => rows.Select(row => row[column]).ToArray())
        );
    }
}
