using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>One cell of the paper's simulation study.</summary>
/// <param name="Selectable">p.</param>
/// <param name="InclusionRate">h.</param>
/// <param name="LongShare">q, the share of individuals with 200 rows in place of 50.</param>
internal sealed record StudyCell(
    int Selectable,
    double InclusionRate,
    double LongShare,
    double Skewness,
    double Df
)
{
    public const int PaperIndividuals = 300;

    private const int FixedColumns = 5;
    private const int ShortRows = 50;
    private const int LongRows = 200;
    private const double VarianceShape = 10;
    private const double VarianceScale = 0.1;

    /// <summary>The paper's 32 cells.</summary>
    public static IReadOnlyList<StudyCell> Grid { get; } =
    [
        .. from selectable in new[] { 10, 20 }
        from rate in new[] { 0.1, 0.25 }
        from longShare in new[] { 0.15, 0.3 }
        from skewness in new[] { 0, 4 }
        from df in new[] { 5, 20 }
        select new StudyCell(selectable, rate, longShare, skewness, df),
    ];

    public SimulatedData Simulate(int individuals, long seed)
    {
        var random = new RandomStream(
            seed,
            RandomStream.OwnerOf(
                FormattableString.Invariant(
                    $"{Selectable} {InclusionRate} {LongShare} {Skewness} {Df}"
                )
            ),
            0
        );
        var law = SkewTErrors.Family.Create(Skewness, Df);
        string[] fixedNames = [.. Enumerable.Range(1, FixedColumns).Select(column => $"x{column}")];
        string[] columns =
        [
            .. fixedNames,
            .. Enumerable.Range(1, Selectable).Select(column => $"s{column}"),
        ];
        var effects = Array.ConvertAll(fixedNames, _ => random.Normal());
        var data = new SimulatedData(
            $"y ~ {string.Join(" + ", fixedNames)} + (sparse({string.Join(" + ", columns[FixedColumns..])}) | id)",
            ["id", "y", .. columns],
            [],
            []
        );
        data.Truth.AddRange([
            new("", "(Intercept)", 0),
            .. fixedNames.Zip(effects, (name, value) => new TrueValue("", name, value)),
        ]);
        data.Truth.AddRange([
            new("", "variance_shape", VarianceShape),
            new("", "variance_scale", VarianceScale),
            new("", "inclusion_rate", InclusionRate),
        ]);
        data.Truth.AddRange([new("", "skewness", Skewness), new("", "df", Df)]);
        foreach (
            var id in Enumerable.Range(1, individuals).Select(number => NumberText.Format(number))
        )
        {
            var sigma = Math.Sqrt(VarianceScale / random.Gamma(VarianceShape));
            double[] coefficients =
            [
                .. effects,
                .. columns[FixedColumns..]
                    .Select(_ => random.Uniform() < InclusionRate ? random.Normal() : 0),
            ];
            data.Truth.AddRange([
                new(id, "sigma", sigma),
                .. columns
                    .Zip(coefficients, (name, value) => new TrueValue(id, name, value))
                    .Skip(FixedColumns),
            ]);
            for (var rows = random.Uniform() < LongShare ? LongRows : ShortRows; rows > 0; rows--)
            {
                var values = Array.ConvertAll(columns, _ =>
                    SimulatedData.Round(random.Normal(), 4)
                );
                var response = SimulatedData.Round(
                    values.Zip(coefficients, (x, effect) => x * effect).Sum()
                        + sigma * law.Draw(random),
                    6
                );
                data.Rows.Add([
                    id,
                    NumberText.Format(response),
                    .. values.Select(NumberText.Format),
                ]);
            }
        }

        return data;
    }
}
