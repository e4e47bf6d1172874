using SparseLme.Jobs;

namespace SparseLme.Tests;

public class OptionTests
{
    [Fact]
    public void Api_has_every_option_with_the_same_default()
    {
        var data = DataSource.FromFile("unread.csv");
        var plain = new FitOptions().ToRequest(data, "");
        Assert.Equal((new FitSettings(), new RunSettings()), (plain.Settings, plain.Run));

        // Each property of the API, changed in turn, must change an option of its own.
        var reached = typeof(FitOptions)
            .GetProperties()
            .Select(property =>
            {
                var options = new FitOptions
                {
                    Family = property.Name == nameof(FitOptions.Link) ? "binomial" : null,
                };
                var before = options.ToRequest(data, "");
                property.SetValue(
                    options,
                    Changed(
                        property.Name,
                        property.GetValue(options),
                        Nullable.GetUnderlyingType(property.PropertyType)
                    )
                );
                var request = options.ToRequest(data, "");
                return Assert.Single(
                    Differing(before.Settings, request.Settings)
                        .Concat(Differing(before.Run, request.Run))
                );
            });
        Assert.Equal(
            OptionTable<FitSettings>
                .All.Concat(OptionTable<RunSettings>.All)
                .Select(option => option.Flag)
                .Order(),
            reached.Order()
        );

        static IEnumerable<string> Differing<T>(T before, T after)
            where T : class, new() =>
            OptionTable<T>
                .All.Where(option => !option.TextsOf(before).SequenceEqual(option.TextsOf(after)))
                .Select(option => option.Flag);
    }

    [Fact]
    public void Settings_come_back_from_their_texts()
    {
        var settings = new FitSettings
        {
            Errors = "t",
            MethodName = "vb",
            Seed = long.MinValue,
            Epsilon = 0.1 + 0.2,
            Updates = 0,
            EqualShares = true,
            Iterations = 7,
        };
        Assert.Equal(
            settings,
            OptionTable<FitSettings>.FromTexts(OptionTable<FitSettings>.ToTexts(settings))
        );
    }

    [Theory]
    [InlineData("epsilon", "1", "at least 0 and below 1")]
    [InlineData("tolerance", "NaN", "above 0")]
    [InlineData("tolerance", "Infinity", "above 0")]
    [InlineData("chains", "65", "from 1 to the limit of 64")]
    [InlineData("ess", "1,000", "a whole number")]
    [InlineData("method", "true", "one of refined, vb, em")]
    public void Bad_value_is_refused_by_its_flag(string name, string text, string words) =>
        Assert.StartsWith(
            $"--{name} must be {words}",
            Assert
                .Throws<InputException>(() =>
                    OptionTable<FitSettings>.Parse(option =>
                        option.Declared.Name == name ? [text] : []
                    )
                )
                .Message
        );

    private static object Changed(string name, object value, Type nullable) =>
        value switch
        {
            bool truth => !truth,
            int number => number + 1,
            long number => number + 1,
            double number => number * 2,
            IReadOnlyList<string> => new[] { "skewness=1" },
            FitMethod => FitMethod.Variational,
            _ when name == nameof(FitOptions.Better) => Better.Higher,
            _ when name == nameof(FitOptions.Family) => "binomial",
            _ when name == nameof(FitOptions.Link) => "probit",
            _ when name == nameof(FitOptions.Errors) => "t",
            _ when name == nameof(FitOptions.Like) => "paper",
            _ when name == nameof(FitOptions.Centre) => "location",
            _ when name == nameof(FitOptions.Scale) => "common",
            _ when name == nameof(FitOptions.Sampler) => "exact",
            _ when name == nameof(FitOptions.Sigma) => "~ x",
            _ when name == nameof(FitOptions.Repeats) => "keep",
            _ when name == nameof(FitOptions.Rounding) => "none",
            _ => nullable == typeof(TimeSpan)
                ? TimeSpan.FromSeconds(1)
                : Convert.ChangeType(2, nullable, CultureInfo.InvariantCulture),
        };
}
