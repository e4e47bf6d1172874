using System.Numerics;

namespace SparseLme.Data;

/// <summary>The one wording for a value that an option cannot take.</summary>
internal static class OptionChecks
{
    public static void Require(bool holds, string flag, string range, object? value)
    {
        if (!holds)
        {
            throw new InputException(
                Messages.BadOption.With(
                    flag,
                    range,
                    value is string text ? Wording.Quote(text) : $"{value}"
                )
            );
        }
    }

    /// <summary>Without thousands separators, so that 0,5 is an error and not five.</summary>
    public static T Number<T>(string flag, string text)
        where T : struct, INumber<T>
    {
        var isNumber = T.TryParse(
            text,
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var number
        );
        Require(
            isNumber,
            flag,
            typeof(T) == typeof(double) ? "a number" : "a whole number in range",
            text
        );
        return number;
    }
}
