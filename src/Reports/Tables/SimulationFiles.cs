namespace SparseLme.Reports;

/// <summary>Writes a simulated data set, and its truth in a second file.</summary>
internal static class SimulationFiles
{
    private static readonly string[] TruthColumns = ["id", "term", "row", "value"];

    /// <summary>
    /// Where the truth goes if the user has not said. A file there is replaced only if it is an
    /// earlier truth.
    /// </summary>
    public static string TruthPathFor(string path)
    {
        var truthPath = Path.ChangeExtension(path, null) + ".truth.csv";
        return
            !File.Exists(truthPath)
            || UnrecordedFiles.Begins(truthPath, string.Join(',', TruthColumns) + "\n")
            ? truthPath
            : throw new InputException(
                $"{truthPath} is not a file that SparseLme wrote. Move it away, or name another with --truth."
            );
    }

    public static void Write(SimulatedData data, string path, string truthPath)
    {
        if (
            path != ""
            && truthPath != ""
            && InputGuard.Resolve(path).FullName == InputGuard.Resolve(truthPath).FullName
        )
        {
            throw new InputException("--truth must name another file than --out.");
        }
        var rows = data.Rows.Select(row => new ResultRow(row));
        var truths = data.Truth.Select(truth => new ResultRow(
            [truth.Id, truth.Term],
            truth.Row ?? double.NaN,
            truth.Value
        ));
        ResultFile.Write(path, new ResultTable(data.Names, [], rows).WriteCsv);
        ResultFile.Write(
            truthPath,
            new ResultTable(TruthColumns[..2], TruthColumns[2..], truths).WriteCsv
        );
    }
}
