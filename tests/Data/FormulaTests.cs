using CsCheck;

namespace SparseLme.Tests;

public class FormulaTests
{
    [Fact]
    public async Task Columns_are_named_and_coded_as_R_does_it()
    {
        foreach (
            var terms in CsvRows
                .Read(Catalogue.Reference("terms.matrices.csv"))
                .GroupBy(row => row.Text("terms"))
        )
        {
            var formula = new Formula($"y ~ {terms.Key} + (1 | id)");
            var rows = UsedRows.Read(
                formula,
                await TableReader.Read(
                    Catalogue.Reference("terms.csv"),
                    formula.Columns,
                    new(),
                    []
                ),
                new(),
                null,
                []
            );
            var columns = new Evaluator(rows.Inputs, new()).Fixed(formula);
            Assert.Equal(
                terms.Select(row => row.Text("column")),
                columns.Select(column => column.Name)
            );
            foreach (var (expected, column) in terms.Zip(columns))
            {
                Assert.All(CsvRows.Numbers(expected.Text("values")).Zip(column.Values), pair =>
                    Near.Absolute(pair.First, pair.Second, 1e-8, column.Name)
                );
            }
        }
    }

    [Fact]
    public void Poly_matches_R_on_fitted_and_on_new_rows()
    {
        var rows = CsvRows.Read(Catalogue.Reference("poly.csv"));
        var constants = Curves.LearnPolynomial(
            [.. rows.Where(row => row["fitted"] == 1).Select(row => row["x"]).Order()],
            4
        );
        foreach (
            var (degree, column) in Curves
                .Polynomial([.. rows.Select(row => row["x"])], constants)
                .Index()
        )
        {
            Assert.All(rows.Zip(column), pair =>
                Near.Absolute(pair.First[$"poly.{degree + 1}"], pair.Second, 1e-10)
            );
        }
    }

    [Fact]
    public void Ramps_are_zero_at_the_median_and_hinges_are_in_standard_deviations()
    {
        var constants = Curves.LearnKnots([0, 3, 8]);
        Assert.Equal(
            [
                [-0.75, 0, 0.25, 0.25],
                [0, 0, 0.5, 1],
            ],
            new Knots(constants, 2).Ramps([-1, 3, 6, 9])
        );
        Assert.All(Curves.Hinges([6], constants, 2).Zip([6, 2]), pair =>
            Near.Relative(pair.Second / Math.Sqrt(49 / 3.0), pair.First[0], 1e-12)
        );
    }

    [Theory]
    [InlineData("y ~ x", "names the individuals")]
    [InlineData("y ~ te(x, z) + (1 | id)", "s(x)")]
    [InlineData("y ~ 0 + (1 | id)", "intercept")]
    [InlineData("y ~ x^2 + (1 | id)", "I(x^2)")]
    [InlineData("y ~ poly(x) + (1 | id)", "poly(x, degree)")]
    [InlineData("y ~ (spline(x, 5000) | id)", "limit")]
    [InlineData("y ~ x + (1 | id", ")")]
    [InlineData("y ~ (ns(x, 3) | id)", "(spline(x) | id)")]
    [InlineData("y ~ cut(x, 3) + (1 | id)", "I(x > 20)")]
    [InlineData("y ~ offset(x):k + (1 | id)", "term of its own")]
    [InlineData("y ~ 'x' + (1 | id)", "backticks")]
    public void Unsupported_formula_says_what_is_supported(string formula, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => new Formula(formula)).Message);

    [Fact]
    public void Deep_nesting_is_refused() =>
        Assert.Contains(
            "limit",
            Assert
                .Throws<InputException>(() =>
                    new Formula($"y ~ {new string('(', 5000)}x{new string(')', 5000)} + (1 | id)")
                )
                .Message
        );

    [Fact]
    public async Task Any_formula_gives_finite_columns_or_our_own_error()
    {
        string[] pieces =
        [
            "x",
            "g",
            "k",
            "`body weight`",
            "1",
            "0",
            "2",
            " + ",
            " + ",
            ":",
            "*",
            "-",
            "^",
            "/",
            "|",
            "(",
            ")",
            ")",
            ",",
            "`",
            "~",
            "=",
            "log(",
            "I(",
            "factor(",
            "scale(",
            "poly(x, 2)",
            "spline(x, 3)",
            "hinges(",
            "ns(x, 3)",
            "bs(",
            "relevel(",
            "'b'",
            " == ",
            " > ",
            " %in% ",
            "c(",
            "!",
            "TRUE",
            "offset(",
            "mean(",
            "year(",
            "::",
            "round(",
            "spline(x)",
            "slope(",
            "sparse(",
            "fading(x)",
            "month(",
            "years(x, ",
            "1e400",
            "\0",
            "é",
        ];
        var table = await TableReader.Read(Catalogue.Reference("terms.csv"), ["y"], new(), []);

        // Pieces at random seldom parse, so some formulas are put together by the grammar.
        var number = Gen.Select(
            OneOf("{0}", "log({0})", "I({0}^2)", "scale({0})", "round({0})", "exp({0})"),
            OneOf("x", "k", "`body weight`"),
            (call, name) => call.Replace("{0}", name)
        );
        var text = Gen.Frequency(
            (19, OneOf(pieces).Array[1, 5].Select(picks => string.Concat(picks))),
            (1, Gen.Select(number, OneOf(" + ", " * ", ":", " - "), number, string.Concat))
        );
        HashSet<string>[] accepted =
        [
            [],
            [],
            [],
            [],
        ];
        Gen.Select(text, Gen.Int[0, 3])
            .Sample(
                (terms, place) =>
                {
                    try
                    {
                        var formula = string.Format(
                            CultureInfo.InvariantCulture,
                            new[]
                            {
                                "y ~ {0} + (1 | id)",
                                "y ~ ({0} | id)",
                                "{0} ~ (1 | id)",
                                "y ~ (sparse({0}) | id)",
                            }[place],
                            terms
                        );
                        var rows = PlainRunner
                            .Learn(formula, table)
                            .Data.Individuals.Select(one => one.Observations);
                        accepted[place].Add(terms);
                        return rows.SelectMany(one =>
                                one.Response.Concat(one.Fixed).Concat(one.Selectable)
                            )
                            .All(double.IsFinite);
                    }
                    catch (InputException error)
                    {
                        return error.Message.Length > 10;
                    }
                },
                seed: Catalogue.PropertySeed,
                iter: 20_000,
                threads: 1
            );
        Assert.All(accepted, formulas => Assert.InRange(formulas.Count, 50, 2000));

        static Gen<string> OneOf(params string[] texts) =>
            Gen.Int[0, texts.Length - 1].Select(at => texts[at]);
    }
}
