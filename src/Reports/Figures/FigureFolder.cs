namespace SparseLme.Reports;

/// <summary>A folder to which a fit's figures have been written.</summary>
internal static class FigureFolder
{
    /// <summary>
    /// Deletes our figures, and draws them again from the present rows. Any other file stays.
    /// </summary>
    /// <returns>How many were drawn.</returns>
    public static int Redraw(OwnFiles folder, StoredFit fit)
    {
        var names = folder.Names.Except(FitOutputs.Names).Where(folder.IsOurs).ToArray();
        if (names.Length == 0)
        {
            return 0;
        }

        var stems = names.Select(Path.GetFileNameWithoutExtension).ToHashSet();
        var ids = fit.Members()
            .Select(member => member.Id)
            .Where(id => CareerFigures.NamesFor(id).Select(FigureFiles.StemOf).Any(stems.Contains))
            .ToList();
        Array.ForEach(names, folder.Delete);
        return FigureFiles.Write(folder, new FitFigures(fit, ids).With(ids), warnings: []).Count;
    }
}
