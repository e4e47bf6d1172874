using System.Text.RegularExpressions;

namespace SparseLme.Tests;

/// <summary>
/// Each layer of Numerics is a folder and a namespace, and refers only to those below it.
/// </summary>
public partial class LayerTests
{
    private static readonly string Root = Path.Combine(Checkout.Root, "src", "Numerics");
    private static readonly string[] Common = ["Basics", "Model", "Solvers", "Posterior", "Engine"];

    private static readonly Dictionary<string, string[]> MayUse = new(
        Common.Select((layer, at) => KeyValuePair.Create(layer, Common[..at]))
    )
    {
        ["Methods.Variational"] = Common,
        ["Methods.Sampling"] = Common,
        ["Methods.Exact"] = [.. Common, "Methods.Sampling"],
        ["Methods.Score"] = [.. Common, "Methods.Sampling"],
        ["Fitting"] =
        [
            .. Common,
            "Methods.Sampling",
            "Methods.Variational",
            "Methods.Exact",
            "Methods.Score",
        ],
    };

    [Fact]
    public void Layers_refer_one_way_and_no_method_to_another()
    {
        var files = Directory
            .GetFiles(Root, "*.cs", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Root, path));
        var sources = files
            .Where(file => file.Split(Path.DirectorySeparatorChar)[0] is not ("bin" or "obj"))
            .ToList();
        Assert.NotEmpty(sources);
        Assert.All(sources, file =>
        {
            var text = File.ReadAllText(Path.Combine(Root, file));
            var layer = Assert.Single(MayUse.Keys, one =>
                file.Replace(Path.DirectorySeparatorChar, '.')
                    .StartsWith($"{one}.", StringComparison.Ordinal)
            );
            Assert.True(
                text.Contains($"namespace SparseLme.Numerics.{layer};")
                    || !text.Contains("namespace "),
                file
            );
            Assert.Empty(Mentioned(text).Except([layer, .. MayUse[layer]]));
        });
        // A global directive would hide a layer's uses from this test. Every layer may use that
        // one.
        Assert.Equal(
            ["Basics"],
            Mentioned(File.ReadAllText(Path.Combine(Root, "Numerics.csproj"))).Distinct()
        );
    }

    [Theory]
    [InlineData("using SparseLme.Numerics.Methods.Exact;", "Methods.Exact")]
    [InlineData("using static SparseLme.Numerics.Engine.Phase;", "Engine")]
    [InlineData("var kernel = new Score.ScoreKernel();", "Methods.Score")]
    [InlineData("Fitting.StartingValues.Find(fit);", "Fitting")]
    public void Any_way_to_name_a_layer_is_seen(string code, string layer) =>
        Assert.Equal([layer], Mentioned(code).Distinct());

    /// <summary>
    /// A type of another layer can be reached only through a directive, or by its namespace's name.
    /// </summary>
    private static IEnumerable<string> Mentioned(string code) =>
        MayUse.Keys.Where(layer =>
            code.Contains($"SparseLme.Numerics.{layer}")
            || Qualified()
                .Matches(code)
                .Any(name =>
                    layer.Split('.')[^1] == name.Groups[1].Value
                    && typeof(Round).Assembly.GetType(
                        $"SparseLme.Numerics.{layer}.{name.Groups[2]}"
                    )
                        is not null
                )
        );

    [GeneratedRegex(@"\b(\w+)\s*\.(?=(\w+))")]
    private static partial Regex Qualified();
}
