using ScottPlot;
using SkiaSharp;

namespace SparseLme.Reports;

/// <summary>
/// DejaVu Sans, which the assembly carries, since a server or a container may have no font at all.
/// </summary>
internal sealed class FigureFont : IFontResolver
{
    private const string Name = "DejaVu Sans";

    private static readonly SKTypeface Typeface = Register();

    /// <summary>
    /// The font for some text. One of the machine's stands in for scripts that ours lacks.
    /// </summary>
    public static string For(string text) =>
        text.EnumerateRunes()
            .Where(letter => !Typeface.ContainsGlyph(letter.Value))
            .Select(letter => SKFontManager.Default.MatchCharacter(letter.Value)?.FamilyName)
            .FirstOrDefault(family => family is not null)
        ?? Typeface.FamilyName;

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic) =>
        fontName == Name ? Typeface : null;

    public SKTypeface? CreateTypeface(
        string fontName,
        FontWeight weight,
        FontSlant slant,
        FontSpacing width
    ) => fontName == Name ? Typeface : null;

    private static SKTypeface Register()
    {
        using var stream = typeof(FigureFont).Assembly.GetManifestResourceStream("DejaVuSans.ttf")!;
        Fonts.FontResolvers.Insert(0, new FigureFont());
        Fonts.Default = Name;
        return SKTypeface.FromData(SKData.Create(stream));
    }
}
