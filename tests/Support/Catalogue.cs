using System.Text.Json;

namespace SparseLme.Tests;

/// <summary>The data sets that tests share.</summary>
internal static class Catalogue
{
    public const string SmallFormula = "y ~ x1 + x2 + (sparse(s1 + s2 + s3 + s4) | id)";
    public const string WeightliftingFormula =
        "total ~ poly(age, 4) + poly(log(bodyweight), 2) + month(date) + (spline(age, 50) | athlete)";
    public const string ShotPutFormula =
        "distance ~ poly(age, 4) + environment + month(date) + (spline(age, 50) | athlete)";
    public const string EveryTerm =
        "distance ~ poly(age, 2) + wind + (spline(age) + fading(age) + slope(wind) | athlete) + (1 | month(date))";
    public const string ListWithEveryTerm =
        "distance | trunc(lb = 4) ~ age + (spline(age) + fading(age) + slope(wind) | athlete) + (1 | month(date))";
    public const string PropertySeed = "0000000000a1";

    /// <summary>The flags that give any formula the errors of a career formula.</summary>
    public static string[] CareerErrors { get; } = ["--errors", "skew-t", "--scale", "individual"];

    /// <summary>
    /// Each individual has its own σ, on which its level and trend do not depend, as in the models
    /// that JAGS fitted.
    /// </summary>
    public static string[] OwnScalesAlone { get; } =
    ["--scale", "individual", "--prior", "sigma_slope=0"];

    public static string[] NewResults { get; } =
    ["athlete,date,age,wind,distance", "A0002,2020-06-01,25,0,8.1", "new,2020-06-01,25,0,7.1"];

    public static string SmallSkew => Reference("small-skew.csv");

    public static string Reference(string name) =>
        Path.Combine(Checkout.Root, "tests", "Reference", name);

    public static string Input(string name) => Path.Combine(Checkout.Root, "tests", "Inputs", name);

    public static string Stored(string name) =>
        Path.Combine(Checkout.Root, "tests", "Formats", name);

    public static JsonElement Json(string path) =>
        JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(path));

    /// <summary>
    /// A file of real results. They are other people's, so they stand beside the checkout and not
    /// in it.
    /// </summary>
    public static string Shared(string name)
    {
        var path = Path.Combine(Checkout.Root, "..", "shared", name);
        Assert.SkipUnless(File.Exists(path), $"../shared/{name} is not there.");
        return path;
    }
}
