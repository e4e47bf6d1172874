namespace SparseLme.Numerics.Model;

/// <summary>
/// An error law's log density and log tails as tables, which keep their digits however far out a
/// bound lies.
/// </summary>
internal static class ErrorTables
{
    private const double Nudge = 1e-5;

    // Gauss's rule with three points on (0, 1).
    private static readonly (double Place, double Weight)[] Rule =
    [
        (0.1127016653792583, 5.0 / 18),
        (0.5, 8.0 / 18),
        (0.8872983346207417, 5.0 / 18),
    ];

    public static OctaveTable LogDensity(ErrorLaw law)
    {
        var table = new OctaveTable(law.Sharpness, -law.Offset);
        double[] nodes = Arrays.Of(OctaveTable.Count, table.NodeAt);
        table.Fill(
            Array.ConvertAll(nodes, law.LogDensity),
            Array.ConvertAll(nodes, z => Slope(law, z))
        );
        return table;
    }

    /// <param name="side">
    /// 1 for the log probability of an error above each value, and −1 for one below it.
    /// </param>
    /// <param name="isRough">
    /// Whether four digits will do, from the density at the nodes alone.
    /// </param>
    public static OctaveTable LogTail(ErrorLaw law, int side, bool isRough = false)
    {
        var table = new OctaveTable(law.Sharpness, -law.Offset);
        double[] logs = Arrays.Of(OctaveTable.Count, node => law.LogDensity(table.NodeAt(node)));
        var values = new double[OctaveTable.Count];
        var slopes = new double[OctaveTable.Count];
        for (var step = 0; step < values.Length; step++)
        {
            var node = side > 0 ? values.Length - 1 - step : step;
            var z = table.NodeAt(node);
            var log = logs[node];
            values[node] =
                step == 0
                    ? log - Math.Log(Math.Abs(Slope(law, z)))
                    : Simd.LogSum(
                        values[node + side],
                        isRough
                            ? RoughLogMass(table, logs, Math.Min(node, node + side))
                            : LogMass(law, z, table.NodeAt(node + side), log, logs[node + side])
                    );
            slopes[node] = -side * Math.Exp(log - values[node]);
        }

        table.Fill(values, slopes);
        return table;
    }

    /// <summary>Of the log density.</summary>
    public static double Slope(ErrorLaw law, double z)
    {
        var nudge = Nudge * (1 + Math.Abs(z));
        return (law.LogDensity(z + nudge) - law.LogDensity(z - nudge)) / (2 * nudge);
    }

    /// <summary>
    /// The mass under the exponential through a cell's ends, corrected for the bend that its
    /// neighbours show.
    /// </summary>
    private static double RoughLogMass(OctaveTable table, double[] logs, int cell)
    {
        var before = Math.Max(cell - 1, 0);
        var after = Math.Min(cell + 1, logs.Length - 2);
        var bend = (Chord(before) - Chord(after)) / (Middle(after) - Middle(before));
        var width = Width(cell);
        var fall = Math.Max(Math.Abs(logs[cell + 1] - logs[cell]), Nudge);
        var bulge = Math.Clamp(bend * width * width / Math.Sqrt(144 + 4 * fall * fall), -1, 1);
        return Math.Max(logs[cell], logs[cell + 1])
            + Math.Log(width * (1 - Math.Exp(-fall)) / fall)
            + bulge;

        double Width(int at) => table.NodeAt(at + 1) - table.NodeAt(at);
        double Middle(int at) => table.NodeAt(at) + Width(at) / 2;
        double Chord(int at) => (logs[at + 1] - logs[at]) / Width(at);
    }

    /// <summary>
    /// Integrates against the exponential through both ends, which takes out nearly all of a steep
    /// fall.
    /// </summary>
    private static double LogMass(
        ErrorLaw law,
        double from,
        double to,
        double logFrom,
        double logTo
    )
    {
        if (logTo > logFrom)
        {
            return LogMass(law, to, from, logTo, logFrom);
        }

        var fall = Math.Max(logFrom - logTo, Nudge);
        var share = 1 - Math.Exp(-fall);
        var total = 0.0;
        foreach (var (place, weight) in Rule)
        {
            var drop = -Math.Log(1 - place * share);
            total +=
                weight
                * Math.Exp(law.LogDensity(from + (to - from) * drop / fall) - logFrom + drop);
        }

        return logFrom + Math.Log(total * Math.Abs(to - from) * share / fall);
    }
}
