namespace SparseLme.Data;

/// <summary>
/// Bounds on input, well above real use, past which a clear refusal beats running out of time or
/// memory.
/// </summary>
internal static class Limits
{
    /// <summary>After decompression.</summary>
    public const long FileBytes = 1L << 30;
    public const int LineBytes = 1 << 20;
    public const int Columns = 10_000;
    public const int Rows = 10_000_000;
    public const int Cells = 100_000_000;
    public const int FactorLevels = 500;
    public const int FormulaLength = 20_000;
    public const int FormulaNesting = 30;
    public const int InteractionOrder = 20;
    public const int PolynomialDegree = 20;
    public const int Knots = 1_000;
    public const int GroupingFactors = 100;
    public const int SmoothSize = 100;
    public const int Slopes = 20;

    /// <summary>For each of the fixed and the selectable part.</summary>
    public const int DesignColumns = 1_000;
    public const long DesignCells = 500_000_000;

    public static InputException Exceeded(
        string what,
        long limit,
        string unit,
        string advice = ""
    ) =>
        new(
            $"{what} has more than {limit:N0} {unit}, which is the limit.{(advice.Length > 0 ? " " : "")}{advice}"
        );
}
