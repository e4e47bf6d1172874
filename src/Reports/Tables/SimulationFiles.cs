namespace SparseLme.Reports;

/// <summary>Writes a simulated data set, and its truth in a second file.</summary>
internal static class SimulationFiles
{
    public static string TruthPathFor(string path) => Path.ChangeExtension(path, null) + ".truth.csv";

    public static void Write(SimulatedData data, string path, string truthPath)
    {
        ResultFile.Write(path, writer => Csv.Write(writer, data.Names, data.Rows.Select(row => Csv.Line(row))));
        ResultFile.Write(truthPath, writer =>
            Csv.Write(
                writer,
                ["id", "term", "row", "value"],
                data.Truth.Select(truth => Csv.Line([truth.Id, truth.Term], truth.Row ?? double.NaN, truth.Value))
            )
        );
    }
}
