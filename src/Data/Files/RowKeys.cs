namespace SparseLme.Data;

/// <summary>
/// A front's own number for each of its rows. A fit keeps it among the row's cells, so it lasts
/// through every update.
/// </summary>
internal static class RowKeys
{
    public const string Column = ".sparselme_row";

    /// <summary>Reads the key from the cells of a stored row.</summary>
    public static Func<string[], double> Reader(Design design)
    {
        var column = Array.IndexOf(design.TableNames, Column);
        return cells => column < 0 ? double.NaN : NumberText.ParsePlain(cells[column]);
    }
}
