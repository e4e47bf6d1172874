using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace SparseLme.Tests;

/// <summary>
/// The folders and packages that the project is bound to keep. A package counts only if compiled
/// code calls into it.
/// </summary>
public class DesignCardTests
{
    [Theory]
    [InlineData("src/Silo")]
    [InlineData("src/Grains")]
    [InlineData("src/Grains.Interfaces")]
    [InlineData("src/Coordinator")]
    [InlineData("src/Numerics")]
    [InlineData("tests")]
    [InlineData("deploy/k8s")]
    [InlineData("SparseLme.sln")]
    public void Layout_is_kept(string path) =>
        Assert.True(Path.Exists(Path.Combine(Checkout.Root, path)));

    [Theory]
    [InlineData(
        "Microsoft.Orleans.Server",
        "src/Silo",
        typeof(Silo.RecordStore),
        "OrleansSiloGenericHostExtensions",
        "UseOrleans"
    )]
    [InlineData(
        "Microsoft.Orleans.Client",
        "src/Silo",
        typeof(Silo.RecordStore),
        "OrleansClientGenericHostExtensions",
        "UseOrleansClient"
    )]
    [InlineData(
        "Microsoft.Orleans.Persistence.AdoNet",
        "src/Silo",
        typeof(Silo.RecordStore),
        "AdoNetGrainStorageFactory",
        "Create"
    )]
    [InlineData(
        "Microsoft.Orleans.TestingHost",
        "tests",
        typeof(DesignCardTests),
        "InProcessTestCluster",
        "DeployAsync"
    )]
    [InlineData("MathNet.Numerics", "src/Numerics", typeof(Round), "SpecialFunctions", "GammaLn")]
    [InlineData("xunit.v3", "tests", typeof(DesignCardTests), "Assert", "Equal")]
    public void Package_does_real_work(
        string package,
        string project,
        Type compiled,
        string type,
        string method
    )
    {
        var file = Assert.Single(
            Directory.GetFiles(Path.Combine(Checkout.Root, project), "*.csproj")
        );
        Assert.Contains($"<PackageReference Include=\"{package}\"", File.ReadAllText(file));
        Assert.Contains((type, method), CallsOf(compiled.Assembly));
    }

    private static List<(string Type, string Method)> CallsOf(Assembly assembly)
    {
        using var image = new PEReader(File.OpenRead(assembly.Location));
        var metadata = image.GetMetadataReader();
        return
        [
            .. from member in metadata.MemberReferences.Select(metadata.GetMemberReference)
            where member.Parent.Kind == HandleKind.TypeReference
            let type = metadata.GetTypeReference((TypeReferenceHandle)member.Parent)
            select (metadata.GetString(type.Name), metadata.GetString(member.Name)),
        ];
    }
}
