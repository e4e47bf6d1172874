namespace SparseLme.Cli;

/// <summary>
/// The folders that a <see cref="Worker"/> has used last. Each keeps its population's posterior in
/// memory until its fit changes.
/// </summary>
internal sealed class RecentFits
{
    /// <summary>What messages call a fit, whose folder is the front's own affair.</summary>
    public const string Label = "the fit";

    private const int Kept = 4;

    private readonly List<FolderFit> _fits = [];

    public FolderFit Open(string folder)
    {
        var fit = _fits.Find(known => known.Outputs.Path == folder) ?? new(folder, Label);
        _fits.Remove(fit);
        _fits.Insert(0, fit);
        _fits.RemoveRange(Math.Min(Kept, _fits.Count), Math.Max(_fits.Count - Kept, 0));
        return fit;
    }
}
