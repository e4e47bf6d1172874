namespace SparseLme.Tests;

/// <summary>
/// The exact sampler passes the test of a <see cref="JointLaw"/>, and each of its moves does move.
/// </summary>
[Trait(Speed.Name, Speed.Slow)]
public class CalibrationTests
{
    public const double LeastAcceptance = 0.2;

    internal const Terms Unselected = Terms.Fading | Terms.Slopes | Terms.Groups;

    internal const Terms SlopesOfGroups = Terms.Groups | Terms.GroupSlopes;

    public static TheoryData<string, Terms> Cases =>
        new()
        {
            { "skew-t", Terms.None },
            { "skew-t", Terms.Columns },
            { "normal", Terms.None },
            { "t", Terms.Columns },
            { "skew-normal", Terms.None },
            { "skew-t", Terms.GibbsOnly },
            { "normal", Terms.GibbsOnly },
            { "t", Terms.GibbsOnly | Terms.Slopes },
            { "normal", Terms.GibbsOnly | Terms.Groups },
            { "skew-t", Terms.Fading },
            { "skew-t", Terms.Columns | Terms.Slopes },
            { "skew-t", Unselected },
            { "skew-normal", Terms.Columns | Unselected },
            { "skew-t", Terms.Uncentred },
            { "skew-normal", Terms.GibbsOnly | Terms.Columns | Terms.Uncentred },
            { "skew-t", Terms.Scale | Terms.SigmaSlopes | Terms.Fading },
            { "normal", Terms.Scale | Terms.SigmaSlopes | Terms.Slopes | Terms.Groups },
            { "t", Terms.Scale | Terms.CommonScale | Terms.Columns },
            { "skew-t", Terms.Rounding | Terms.Fading },
            { "skew-normal", Terms.Bound | Terms.SigmaSlopes | Terms.Precision },
            { "skew-t", Terms.CommonScale | Terms.Fading | Terms.Wander },
            {
                "normal",
                Terms.Columns | Terms.CommonScale | Terms.Slopes | Terms.Blocks | Terms.Groups
            },
            { "skew-t", Terms.Precision | Terms.Censoring | Terms.Scale | Terms.Groups },
            { "skew-normal", Terms.Precision | Terms.NoIntercept | Terms.Slopes | Terms.Smooth },
            { "skew-normal", Terms.FixedPrior | Terms.Uncentred | Terms.Groups },
            { "skew-t", Terms.Bound },
            { "normal", Terms.Bound | Terms.Columns },
            { "t", Terms.Bound | Terms.Columns | Terms.Fading | Terms.Wander | Terms.Slopes },
            { "skew-normal", Terms.Bound | Unselected },
            { "skew-normal", Terms.Bound | Terms.Columns | Terms.Scale },
            { "skew-normal", Terms.Bound | Terms.CommonScale | Terms.Uncentred },
            { "t", Terms.Slopes | SlopesOfGroups },
            { "skew-t", Terms.NoOwnIntercept | Terms.Slopes | Terms.Columns },
            { "skew-normal", Terms.Penalty | Terms.Groups },
            { "logit", Terms.Fading | Terms.Groups },
            { "logit", Terms.Trials | Terms.Columns | Terms.Slopes },
            { "probit", Terms.Trials },
            { "logit", Terms.Ordinal | Terms.Columns },
            { "probit", Terms.Ordinal | SlopesOfGroups },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Sweeps_keep_the_joint_law_of_parameters_and_data(string errors, Terms terms)
    {
        var law = new JointLaw(errors, terms);
        await law.Run();
        Assert.All(law.Drifts, drift =>
            Near.Absolute(0, drift.Value, JointLaw.Threshold, drift.Key)
        );
        Assert.All(law.Acceptance.Rates, rate =>
            Assert.True(rate.Value > LeastAcceptance, $"{rate}")
        );
    }
}
