namespace SparseLme.Data;

/// <summary>Operations whose edge cases R settles in its own way.</summary>
internal static class RArithmetic
{
    /// <summary>
    /// The nearer of the two candidates as they are stored, so 0.15 goes down to 0.1. Only a true
    /// tie goes to the even one.
    /// </summary>
    public static double Round(double value, double digits)
    {
        var power = Math.Pow(10, Math.Floor(digits + 0.5));
        var steps = Math.Floor(Math.Abs(value) * power);
        var below = steps / power;
        var above = Math.Ceiling(Math.Abs(value) * power) / power;
        var toBelow = Math.Abs(value) - below;
        var toAbove = above - Math.Abs(value);
        var goesDown = toBelow < toAbove || (toBelow == toAbove && double.IsEvenInteger(steps));
        return Math.CopySign(goesDown ? below : above, value) + 0.0;
    }

    /// <summary>
    /// R's %%: the exact remainder, with the divisor's sign. So 1 %% 0.1 is nearly 0.1.
    /// </summary>
    public static double Remainder(double dividend, double divisor)
    {
        var remainder = dividend % divisor;
        return remainder != 0 && remainder < 0 != divisor < 0
            ? remainder + divisor
            : remainder + 0.0;
    }

    /// <summary>R's %/%, which goes with that remainder.</summary>
    public static double Quotient(double dividend, double divisor) =>
        Math.Round((dividend - Remainder(dividend, divisor)) / divisor);
}
