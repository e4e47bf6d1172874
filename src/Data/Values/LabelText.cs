namespace SparseLme.Data;

internal static class LabelText
{
    /// <summary>An id or a level, without the differences that no reader could see.</summary>
    public static string Canonical(string text) =>
        Accents.Compose(text.Trim().Replace('\u00A0', ' ').Replace('\u202F', ' '));
}
