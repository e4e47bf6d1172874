namespace SparseLme.Tests;

public class SpellingTests
{
    [Theory]
    [InlineData("0,50", "0.5 1.25", "0.5")]
    [InlineData("1.25E+00", "0.5 1.25", "1.25")]
    [InlineData("0.30000000000000004", "0.3", "0.3")]
    [InlineData("1,10", "1.1 1.10", "1.10")]
    [InlineData("007", "7 0.5", "007")]
    public void Decimal_is_spelt_as_the_known_one_of_its_value(
        string label,
        string known,
        string expected
    ) =>
        Assert.Equal(
            expected,
            DecimalLabels
                .Respell([label], known.Split(' ').ToHashSet())
                .GetValueOrDefault(label, label)
        );

    [Theory]
    [InlineData("7.0", "7", "7")]
    [InlineData("7", "7.0", "7.0")]
    [InlineData("7.0", "7 7.0", "7.0")]
    [InlineData("007", "7", "007")]
    [InlineData("1.10", "1.1", "1.10")]
    [InlineData("1e+05", "100000", "100000")]
    [InlineData("2020-06-01T00:00:00", "2020-06-01", "2020-06-01")]
    [InlineData("T", "FALSE TRUE", "TRUE")]
    [InlineData("0", "False True", "False")]
    [InlineData("TRUE", "0 1", "1")]
    [InlineData("FALSE", "F M", "FALSE")]
    [InlineData("East", "east west", "east")]
    [InlineData("EAST", "east East", "EAST")]
    public void Label_takes_the_spelling_of_its_own_value_alone(
        string label,
        string known,
        string expected
    ) =>
        Assert.Equal(
            expected,
            Spellings
                .Respell([label], known.Split(' ').ToHashSet(), ignoresCase: true)
                .GetValueOrDefault(label, label)
        );

    [Theory]
    [InlineData("007", "7", true)]
    [InlineData("MULLER, Jose", "José Müller", true)]
    [InlineData("Usian Bolt", "Usain Bolt", false)]
    [InlineData("Usain Boltt", "Usain Bolt", true)]
    [InlineData("A0013", "A0012", false)]
    public void New_id_is_noticed_when_it_is_close_to_a_known_one(
        string id,
        string known,
        bool isClose
    ) => Assert.Equal(isClose, Spellings.Resembling([id], [known]).Count == 1);

    [Theory]
    [InlineData("3:32.6h", 212.6)]
    [InlineData("10.0hA", 10)]
    [InlineData("7.85m =PB", 7.85)]
    [InlineData("9.58 (WR)", 9.58)]
    [InlineData("+1.3 m/s", 1.3)]
    [InlineData("107.62 secs", 107.62)]
    [InlineData("1 days 03:02:30.5", 97350.5)]
    [InlineData("-1 days +23:59:58", -2)]
    [InlineData("1 day, 0:00:01", 86401)]
    [InlineData("PT1M47.62S", 107.62)]
    [InlineData("1M 47.62S", 107.62)]
    [InlineData("2h 03min", 7380)]
    [InlineData("P1M", double.NaN)]
    [InlineData("1.5k", double.NaN)]
    [InlineData("105+", double.NaN)]
    public void Result_is_read_as_sports_write_it(string cell, double expected) =>
        Assert.Equal(expected, NumberText.Parse(Annotation.Of(cell).Bare, '.'));
}
