using SparseLme.Analysis;

namespace SparseLme.Tests;

public class ParameterMeaningsTests
{
    [Fact]
    public void Skewness_says_which_tail_is_long() =>
        Assert.Equal(
            "below 0, the long tail is of low results; above 0, of high ones",
            ParameterMeanings.Of(Parameters.Skewness)
        );

    [Fact]
    public void Variances_say_what_varies()
    {
        Assert.StartsWith("the variance of form,", ParameterMeanings.Of(new Fading().Variance));
        Assert.StartsWith(
            "the variance of the slopes,",
            ParameterMeanings.Of(ParameterList.SlopeVariances.Kind)
        );
    }
}
